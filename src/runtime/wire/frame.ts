// The frame's layout; docs/wire-format.md has it in CDDL.
//   [version, from, to, kind, …the kind's fields, body?, check]

import type { Arena } from '../../math/arena.ts';
import { TAG_BYTES } from '../host.ts';
import { BROADCAST } from '../radio/radio-plan.ts';
import { ARRAY, type CborBuffer, headBytes, UNSIGNED } from './cbor.ts';
import { Message, readMessage, WORD_MAX } from './message.ts';

export const FRAME_VERSION = 1;
export const CRC_BYTES = 4;

// The kinds of frame.
export const GREETING = 0;
/** A message that is sent once. */
export const DATAGRAM = 1;
/** A message that asks for an acknowledgement. */
export const POST = 2;
/** A message that asks for none, because it is repeated whenever the post that it answers is. */
export const REPLY = 3;
export const ACK = 4;
/** Some bytes of a message that is longer than a frame. */
export const FRAGMENT = 5;
/** Says which fragments have arrived. */
export const RECEIPT = 6;
/** On a radio: a message for all neighbours. Its `to` is BROADCAST, which travels as the sender's own index. */
export const BEACON = 7;

const ITEM_COUNTS = [9, 9, 10, 10, 8, 9, 10, 8];

/** The `echo` of a greeting that asks for an answer, and of one that only shows a refused neighbour who we are. */
export const HELLO = 0;
export const REFUSAL = 1;

/** `ackDelayMs` saturates here, and then says nothing of the round trip. */
export const ACK_DELAY_MS_MAX = 0xffff;

// A fragment's index travels times 4, with these flags.
const IS_LAST = 2;
const ASKS_RECEIPT = 1;

/** The most that a frame takes besides its message, in a fleet of this size. */
export function headerBytesMax(fleetSize: number, checkBytes: number): number {
  return 3 + 2 * headBytes(fleetSize - 1) + 18 + 1 + checkBytes;
}

/** The most that a fragment's frame takes besides its age, its index and its bytes. */
export function fragmentOverheadBytes(from: number, to: number, checkBytes: number): number {
  return 3 + headBytes(from) + headBytes(to) + headBytes(WORD_MAX) + 1 + checkBytes;
}

export function carriesMessage(kind: number): boolean {
  return (kind >= DATAGRAM && kind <= REPLY) || kind === BEACON;
}

/** A frame's fields. Only those of its kind travel, and the others keep whatever they held. */
export class FrameHeader {
  from = 0;
  to = 0;
  kind = GREETING;

  // A greeting. A beacon has the first two.
  fingerprint = 0;
  boot = 0;
  nonce = 0;
  /** The nonce of the hello that this answers, or HELLO or REFUSAL. */
  echo = 0;

  /** Counts the sender's frames in this session, from 1. */
  sequence = 0;
  /** The highest sequence number that the sender acknowledges, and how long ago that frame reached it. */
  ack = 0;
  ackDelayMs = 0;
  /** `sequence`, less that of the message's first frame. */
  age = 0;

  // A fragment.
  fragmentIndex = 0;
  isLastFragment = false;
  asksReceipt = false;

  // A receipt.
  firstMissing = 0;
  /** Bit i is set if fragment `firstMissing + 1 + i` has arrived. */
  arrivedBits = 0;

  write(cbor: CborBuffer): void {
    const { kind } = this;
    cbor.bytes[0] = ARRAY | ITEM_COUNTS[kind];
    cbor.bytes[1] = FRAME_VERSION;
    cbor.at = 2;
    cbor.writeHead(UNSIGNED, this.from);
    cbor.writeHead(UNSIGNED, kind === BEACON ? this.from : this.to);
    cbor.bytes[cbor.at++] = kind;
    if (kind === GREETING || kind === BEACON) {
      cbor.writeHead(UNSIGNED, this.fingerprint);
      cbor.writeHead(UNSIGNED, this.boot);
      if (kind === BEACON) return;
      cbor.writeHead(UNSIGNED, this.nonce);
      cbor.writeHead(UNSIGNED, this.echo);
      return;
    }
    cbor.writeHead(UNSIGNED, this.sequence);
    if (kind === FRAGMENT) {
      const flags = (this.isLastFragment ? IS_LAST : 0) + (this.asksReceipt ? ASKS_RECEIPT : 0);
      cbor.writeHead(UNSIGNED, this.age);
      cbor.writeHead(UNSIGNED, 4 * this.fragmentIndex + flags);
      return;
    }
    cbor.writeHead(UNSIGNED, this.ack);
    cbor.writeHead(UNSIGNED, this.ackDelayMs);
    if (kind === POST || kind === REPLY) cbor.writeHead(UNSIGNED, this.age);
    if (kind === RECEIPT) {
      cbor.writeHead(UNSIGNED, this.firstMissing);
      cbor.writeHead(UNSIGNED, this.arrivedBits);
    }
  }

  /** A read that fails consumes nothing, so all after it fail too, and the last speaks for all. */
  protected readFields(cbor: CborBuffer): boolean {
    const { kind } = this;
    if (kind === GREETING || kind === BEACON) {
      this.fingerprint = cbor.readHead(UNSIGNED);
      this.boot = cbor.readHead(UNSIGNED);
      if (kind === BEACON) return this.boot >= 0;
      this.nonce = cbor.readHead(UNSIGNED);
      this.echo = cbor.readHead(UNSIGNED);
      return this.echo >= 0;
    }
    this.sequence = cbor.readHead(UNSIGNED);
    if (kind === FRAGMENT) {
      this.age = cbor.readHead(UNSIGNED);
      const place = cbor.readHead(UNSIGNED);
      this.fragmentIndex = place >> 2;
      this.isLastFragment = (place & IS_LAST) !== 0;
      this.asksReceipt = (place & ASKS_RECEIPT) !== 0;
      return place >= 0;
    }
    this.ack = cbor.readHead(UNSIGNED);
    this.ackDelayMs = cbor.readHead(UNSIGNED);
    if (kind === POST || kind === REPLY) {
      this.age = cbor.readHead(UNSIGNED);
      return this.age >= 0;
    }
    if (kind !== RECEIPT) return this.ackDelayMs >= 0;
    this.firstMissing = cbor.readHead(UNSIGNED);
    this.arrivedBits = cbor.readHead(UNSIGNED);
    return this.arrivedBits >= 0;
  }
}

/** A frame that was read. It is scratch space: reading a bad frame into it changes nothing that lasts. */
export class Frame extends FrameHeader {
  version = 0;
  readonly message: Message;
  /** Where a fragment's bytes lie in the buffer. */
  fragmentAt = 0;
  fragmentBytes = 0;
  /** The check covers this many bytes, and its own content starts one further on. */
  checkedBytes = 0;
  checkBytes = 0;
  private itemCount = 0;

  constructor(arena: Arena, valuesMax: number) {
    super();
    this.message = new Message(arena, valuesMax);
  }

  /** Reads the three items with which every version of the frame starts. */
  readAddress(cbor: CborBuffer): boolean {
    this.itemCount = cbor.readHead(ARRAY);
    this.version = cbor.readHead(UNSIGNED);
    this.from = cbor.readHead(UNSIGNED);
    const to = cbor.readHead(UNSIGNED);
    this.to = to === this.from ? BROADCAST : to;
    return (this.itemCount | this.version | this.from | to) >= 0;
  }

  /** Reads the rest, and says whether it is well formed. It does not verify the check. */
  readContent(cbor: CborBuffer): boolean {
    const kind = cbor.readHead(UNSIGNED);
    if (kind < 0 || this.itemCount !== ITEM_COUNTS[kind]) return false;
    if ((kind === BEACON) !== (this.to === BROADCAST)) return false;
    this.kind = kind;
    if (!this.readFields(cbor)) return false;
    if (kind === FRAGMENT) {
      this.fragmentBytes = cbor.readLength();
      if (this.fragmentBytes <= 0) return false;
      this.fragmentAt = cbor.at;
      cbor.at += this.fragmentBytes;
    } else if (carriesMessage(kind) && !readMessage(cbor, this.message)) {
      return false;
    }
    this.checkedBytes = cbor.at;
    this.checkBytes = cbor.readLength();
    return (
      (this.checkBytes === CRC_BYTES || this.checkBytes === TAG_BYTES) &&
      cbor.at + this.checkBytes === cbor.end
    );
  }
}
