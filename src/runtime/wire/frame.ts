// The frame's layout; docs/wire-format.md has it in CDDL.
//   [version, from, to, kind, …the kind's fields, payload?, check]
import type { Arena } from '../../math/arena.ts';
import { TAG_BYTES } from '../host.ts';
import { ARRAY, type CborBuffer, FLOAT32_ARRAY, FLOAT64_ARRAY, headBytes, TAG, UNSIGNED } from './cbor.ts';
import { Message, WORDS_MAX } from './message.ts';

export const FRAME_VERSION = 1;
export const CRC_BYTES = 4;

/** fingerprint, boot, nonce, echo */
export const GREETING = 0;
/** sequence, ack, held; a message that is sent once */
export const DATAGRAM = 1;
/** sequence, ack, held, age; a message that is repeated until acknowledged */
export const POST = 2;
/** sequence, ack, held, age; a message that is repeated whenever the post that it answers is */
export const REPLY = 3;
/** sequence, ack, held */
export const ACK = 4;
/** sequence, age, place; some bytes of a long message */
export const PIECE = 5;
/** sequence, ack, held, the first missing piece, a bit for each piece after it */
export const RECEIPT = 6;

const FIELD_COUNTS = [4, 3, 4, 4, 3, 3, 5];
const ITEM_COUNTS = [9, 9, 10, 10, 8, 9, 10];

/** `held` saturates here, and then says nothing of the round trip. */
export const HELD_MAX = 0xffff;

export function messageBytesMax(valuesMax: number): number {
  return 1 + 5 * WORDS_MAX + 2 * (2 + headBytes(8 * valuesMax)) + 8 * valuesMax;
}

/** The most that a frame takes besides its message, in a fleet of this size. */
export function headerBytesMax(fleetSize: number, checkBytes: number): number {
  return 3 + 2 * headBytes(fleetSize - 1) + 18 + 1 + checkBytes;
}

export function writeHeader(cbor: CborBuffer, kind: number, from: number, to: number): void {
  cbor.bytes[0] = ARRAY | ITEM_COUNTS[kind];
  cbor.bytes[1] = FRAME_VERSION;
  cbor.at = 2;
  cbor.writeHead(UNSIGNED, from);
  cbor.writeHead(UNSIGNED, to);
  cbor.bytes[cbor.at++] = kind;
}

export function writeMessage(cbor: CborBuffer, message: Message): void {
  const { wordCount, length, singles } = message;
  const doubles = length - singles;
  cbor.writeHead(ARRAY, wordCount + (doubles > 0 ? 1 : 0) + (singles > 0 ? 1 : 0));
  for (let i = 0; i < wordCount; i++) cbor.writeHead(UNSIGNED, message.words[i]);
  if (doubles > 0) cbor.writeFloats(FLOAT64_ARRAY, message.values, 0, doubles);
  if (singles > 0) cbor.writeFloats(FLOAT32_ARRAY, message.values, doubles, length);
}

export function readMessage(cbor: CborBuffer, message: Message): boolean {
  let items = cbor.readHead(ARRAY);
  message.wordCount = 0;
  message.length = 0;
  message.singles = 0;
  while (items > 0 && message.wordCount < WORDS_MAX) {
    const word = cbor.readHead(UNSIGNED);
    if (word < 0) break;
    message.words[message.wordCount++] = word;
    items--;
  }
  for (; items > 0; items--) {
    const tag = cbor.readHead(TAG);
    const isInOrder =
      tag === FLOAT64_ARRAY ? message.length === 0 : tag === FLOAT32_ARRAY && message.singles === 0;
    const count = isInOrder ? cbor.readFloats(tag, message.values, message.length) : -1;
    if (count < 0) return false;
    message.length += count;
    if (tag === FLOAT32_ARRAY) message.singles = count;
  }
  return items === 0;
}

/** A frame that was read. It is scratch space: reading a bad frame into it changes nothing that lasts. */
export class Frame {
  version = 0;
  from = 0;
  to = 0;
  kind = 0;
  readonly fields: Int32Array;
  readonly message: Message;
  /** Where a piece's bytes lie in the buffer. */
  pieceAt = 0;
  pieceBytes = 0;
  /** The check covers this many bytes, and its own content starts one further on. */
  checkedBytes = 0;
  checkBytes = 0;
  private items = 0;

  constructor(arena: Arena, valuesMax: number) {
    this.fields = arena.integers(5);
    this.message = new Message(arena, valuesMax);
  }

  /** Reads the three items with which every version of the frame starts. */
  readAddress(cbor: CborBuffer): boolean {
    this.items = cbor.readHead(ARRAY);
    this.version = cbor.readHead(UNSIGNED);
    this.from = cbor.readHead(UNSIGNED);
    this.to = cbor.readHead(UNSIGNED);
    return (this.items | this.version | this.from | this.to) >= 0;
  }

  /** Reads the rest, and says whether it is well formed. It does not verify the check. */
  readContent(cbor: CborBuffer): boolean {
    const kind = cbor.readHead(UNSIGNED);
    if (kind < 0 || kind > RECEIPT || this.items !== ITEM_COUNTS[kind]) return false;
    this.kind = kind;
    for (let i = 0; i < FIELD_COUNTS[kind]; i++) {
      const field = cbor.readHead(UNSIGNED);
      if (field < 0) return false;
      this.fields[i] = field;
    }
    if (kind === PIECE) {
      this.pieceBytes = cbor.readLength();
      if (this.pieceBytes <= 0) return false;
      this.pieceAt = cbor.at;
      cbor.at += this.pieceBytes;
    } else if (kind >= DATAGRAM && kind <= REPLY && !readMessage(cbor, this.message)) {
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
