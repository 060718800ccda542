import type { Arena } from '../../math/arena.ts';
import type { Random } from '../../math/random.ts';
import { type Host, TAG_BYTES } from '../host.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import { BYTES, CborBuffer, UNSIGNED } from './cbor.ts';
import { addBytes, addWord, CRC_START } from './crc32.ts';
import { CRC_BYTES, Frame, headerBytesMax, messageBytesMax, writeHeader } from './frame.ts';
import { WORD_MAX } from './message.ts';

export class Counters {
  /** Sent, with retries, acknowledgements and greetings. */
  frames = 0;
  bytes = 0;
  /** Handed to the agent, whether good or bad. The three below were dropped. */
  received = 0;
  /** Malformed, or failing the check: altered, forged or of an earlier session. */
  damaged = 0;
  /** For another node, from a stranger, or of another problem or version. */
  foreign = 0;
  /** Seen before, or overtaken by a newer one. */
  stale = 0;
}

/** What an agent's links share: one buffer through which every frame passes, and its check. */
export class FrameCodec {
  readonly cbor: CborBuffer;
  readonly frame: Frame;
  readonly checkBytes: number;
  readonly messageBytesMax: number;
  readonly frameBytesMax: number;
  readonly boot: number;
  /** How long an acknowledgement waits for a message to ride on. */
  readonly holdMs: number;
  /** No link has anything due before this. */
  wakeAt = 0;
  private readonly session: Uint8Array;
  private readonly tag: Uint8Array;

  constructor(
    arena: Arena,
    readonly plan: LinkPlan,
    private readonly host: Host,
    private readonly random: Random,
    readonly counters: Counters,
    valuesMax: number,
  ) {
    this.checkBytes = host.sign ? TAG_BYTES : CRC_BYTES;
    this.messageBytesMax = messageBytesMax(valuesMax);
    // Room for a tag even without a key, so that a neighbour that has one can be diagnosed.
    const capacity = headerBytesMax(plan.fleetSize, TAG_BYTES) + this.messageBytesMax;
    this.frameBytesMax = Math.min(capacity, plan.mtu ?? capacity);
    this.cbor = new CborBuffer(arena, capacity);
    this.frame = new Frame(arena, valuesMax);
    this.session = arena.bytes(8);
    this.tag = arena.bytes(TAG_BYTES);
    this.boot = this.drawNonce();
    this.holdMs = plan.periodMs >> 1;
  }

  /** Never 0 or 1, which have meanings of their own as an echo. */
  drawNonce(): number {
    return 2 + this.random.below(WORD_MAX - 1);
  }

  wakeBy(time: number): void {
    if (time < this.wakeAt) this.wakeAt = time;
  }

  begin(kind: number, to: number): void {
    writeHeader(this.cbor, kind, this.plan.index, to);
  }

  field(value: number): void {
    this.cbor.writeHead(UNSIGNED, value);
  }

  /** Whether the frame written so far still fits once it has its check. */
  get fits(): boolean {
    return this.cbor.at + 1 + this.checkBytes <= this.frameBytesMax;
  }

  /** Adds the check, which ties the frame to the session of these two nonces, and sends it. Returns its length. */
  send(to: number, senderNonce: number, receiverNonce: number): number {
    const { cbor } = this;
    const checked = cbor.at;
    cbor.writeHead(BYTES, this.checkBytes);
    if (this.checkBytes === CRC_BYTES) {
      cbor.view.setInt32(cbor.at, this.crc(checked, senderNonce, receiverNonce), true);
      cbor.at += CRC_BYTES;
    } else {
      this.sign(checked, senderNonce, receiverNonce);
      cbor.writeRaw(this.tag, 0, TAG_BYTES);
    }
    const length = cbor.at;
    this.counters.frames++;
    this.counters.bytes += length;
    this.host.send(to, cbor.bytes, length);
    return length;
  }

  /** Whether the frame just read was sent, unaltered, in the session of these two nonces. */
  verifies(senderNonce: number, receiverNonce: number): boolean {
    const { checkedBytes, checkBytes } = this.frame;
    if (checkBytes !== this.checkBytes) return false;
    if (checkBytes === CRC_BYTES) {
      return (
        this.cbor.view.getInt32(checkedBytes + 1, true) === this.crc(checkedBytes, senderNonce, receiverNonce)
      );
    }
    this.sign(checkedBytes, senderNonce, receiverNonce);
    // Every byte is compared, so that the time taken tells a forger nothing.
    let difference = 0;
    for (let i = 0; i < TAG_BYTES; i++) difference |= this.tag[i] ^ this.cbor.bytes[checkedBytes + 1 + i];
    return difference === 0;
  }

  private crc(length: number, senderNonce: number, receiverNonce: number): number {
    return ~addBytes(addWord(addWord(CRC_START, senderNonce), receiverNonce), this.cbor.view, length);
  }

  private sign(length: number, senderNonce: number, receiverNonce: number): void {
    for (let i = 0; i < 4; i++) {
      this.session[i] = senderNonce >>> (8 * i);
      this.session[4 + i] = receiverNonce >>> (8 * i);
    }
    this.host.sign?.(this.tag, this.session, this.cbor.bytes, length);
  }
}
