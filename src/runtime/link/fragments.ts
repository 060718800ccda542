// A message that is too long for one frame travels in pieces of one size. A piece's `place` is its
// index times 4, plus flags.
import type { Arena } from '../../math/arena.ts';
import { BYTES, copyBytes, headBytes } from '../wire/cbor.ts';
import { PIECE } from '../wire/frame.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import { WORD_MAX } from '../wire/message.ts';
import type { Session } from './handshake.ts';

const LAST = 2;
/** Asks for a receipt. */
export const POLL = 1;

/** Pieces sent before waiting for a receipt. It stays within the window of frames that may overtake each other. */
const BURST_MAX = 16;
const RECEIPT_BITS = 30;

/** Whole bytes in a piece. Both ends of a link work out the same, from its longest possible header. */
export function pieceBytesOn(wire: FrameCodec, neighbour: number): number {
  const fixed =
    3 + headBytes(wire.plan.index) + headBytes(neighbour) + headBytes(WORD_MAX) + 1 + wire.checkBytes;
  const room = wire.frameBytesMax - fixed - headBytes(wire.frameBytesMax);
  const countMax = Math.ceil(wire.messageBytesMax / (room - 10));
  // The age counts frames since the first piece. A link gives up long before it is 256 for each.
  return room - headBytes(Math.max(256 * countMax, 0xffff)) - headBytes(4 * countMax + 3);
}

/** Sends the pieces of one message that the receiver is not known to have. */
export class Splitter {
  /** The sequence number that ended the last burst. A receipt for an earlier one is out of date. */
  burstEnd = 0;
  private length = 0;
  private count = 0;
  private first = 0;
  private missing = 0;
  /** Bit i is set if the receiver has piece `missing + 1 + i`. */
  private held = 0;
  private burstLast = 0;
  /** The piece that the next probe sends. */
  private probed = 0;

  constructor(
    private readonly wire: FrameCodec,
    private readonly session: Session,
    private readonly message: Uint8Array,
    private readonly pieceBytes: number,
  ) {}

  /** Whether the next frame's age would outgrow the room left for it. */
  get isOverAge(): boolean {
    return this.session.sent + BURST_MAX - this.first > Math.max(256 * this.count, 0xffff);
  }

  start(length: number, first: number): void {
    this.length = length;
    this.count = Math.ceil(length / this.pieceBytes);
    this.first = first;
    this.missing = 0;
    this.held = 0;
  }

  takeReceipt(missing: number, held: number): void {
    this.missing = Math.min(missing, this.count - 1);
    this.held = held;
  }

  /** For a link that can return no receipt. */
  sendAll(): void {
    for (let index = 0; index < this.count; index++) this.send(index, 0);
  }

  /** Returns the bytes sent, as `probe` does. */
  burst(): number {
    const end = Math.min(this.count, this.missing + 1 + RECEIPT_BITS);
    let bytes = 0;
    let waiting = this.missing;
    for (let index = waiting + 1, sent = 1; index < end && sent < BURST_MAX; index++) {
      if (this.isHeld(index)) continue;
      bytes += this.send(waiting, 0);
      waiting = index;
      sent++;
    }
    bytes += this.send(waiting, POLL);
    this.burstLast = waiting;
    this.probed = waiting;
    this.burstEnd = this.session.sent;
    return bytes;
  }

  /**
   * After silence, one piece asks what arrived. The burst's last is the one most likely to be missing;
   * further probes go through the others in turn, so that on a bad link each of them may fill a gap.
   */
  probe(): number {
    const index = this.probed;
    do this.probed = this.probed > this.missing ? this.probed - 1 : this.burstLast;
    while (this.isHeld(this.probed));
    return this.send(index, POLL);
  }

  private isHeld(index: number): boolean {
    return index > this.missing && ((this.held >> (index - this.missing - 1)) & 1) === 1;
  }

  private send(index: number, poll: number): number {
    const { wire, session } = this;
    const from = index * this.pieceBytes;
    const bytes = Math.min(this.pieceBytes, this.length - from);
    session.begin(PIECE);
    wire.field(session.sent + 1 - this.first);
    wire.field(4 * index + (index === this.count - 1 ? LAST : 0) + poll);
    wire.cbor.writeHead(BYTES, bytes);
    wire.cbor.writeRaw(this.message, from, bytes);
    return session.send();
  }
}

/** Puts together the newest message of which a piece has arrived. */
export class Assembler {
  readonly message: Uint8Array;
  /** The sequence number of the message's first frame, which names it, and the highest of its frames so far. */
  first = 0;
  highest = 0;
  /** The first piece that has not arrived. */
  missing = 0;
  /** The message's length, once its last piece has arrived. */
  length = 0;
  private readonly arrived: Uint8Array;

  constructor(
    arena: Arena,
    capacity: number,
    private readonly pieceBytes: number,
  ) {
    this.message = arena.bytes(capacity);
    this.arrived = arena.bytes(Math.ceil(capacity / pieceBytes));
  }

  get isWhole(): boolean {
    return this.length > 0 && this.missing * this.pieceBytes >= this.length;
  }

  /** A receipt's bits. */
  get held(): number {
    let bits = 0;
    const count = Math.min(RECEIPT_BITS, this.arrived.length - this.missing - 1);
    for (let i = 0; i < count; i++) bits |= this.arrived[this.missing + 1 + i] << i;
    return bits;
  }

  /** Whether a piece of this length can have this place. */
  accepts(place: number, bytes: number): boolean {
    const isSized = place & LAST ? bytes <= this.pieceBytes : bytes === this.pieceBytes;
    return isSized && (place >> 2) * this.pieceBytes + bytes <= this.message.length;
  }

  start(first: number): void {
    this.first = first;
    this.highest = 0;
    this.missing = 0;
    this.length = 0;
    this.arrived.fill(0);
  }

  add(place: number, source: Uint8Array, from: number, bytes: number): void {
    const index = place >> 2;
    copyBytes(this.message, index * this.pieceBytes, source, from, bytes);
    this.arrived[index] = 1;
    if (place & LAST) this.length = index * this.pieceBytes + bytes;
    while (this.missing < this.arrived.length && this.arrived[this.missing]) this.missing++;
  }
}
