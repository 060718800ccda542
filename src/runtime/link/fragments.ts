// A message that is too long for one frame travels in fragments of one size, with selective repeat.
import type { Arena } from '../../math/arena.ts';
import { BYTES, copyBytes, headBytes } from '../wire/cbor.ts';
import { FRAGMENT, type Frame, fragmentOverheadBytes } from '../wire/frame.ts';
import type { FrameCodec } from '../wire/frame-codec.ts';
import type { Session } from './session.ts';

/** Fragments sent before waiting for a receipt. It stays within the replay window. */
const BURST_MAX = 16;
const RECEIPT_BITS = 30;

/** The age counts frames since the first fragment. A link gives up long before it is this. */
function ageMax(fragmentCount: number): number {
  return Math.max(256 * fragmentCount, 0xffff);
}

/** The size of a fragment. Both ends of a link work out the same, from its longest possible header. */
export function fragmentBytesOn(codec: FrameCodec, from: number, to: number): number {
  const { frameBytesMax, checkBytes, messageBytesMax } = codec;
  const room = frameBytesMax - fragmentOverheadBytes(from, to, checkBytes) - headBytes(frameBytesMax);
  const countMax = Math.ceil(messageBytesMax / (room - 10));
  return room - headBytes(ageMax(countMax)) - headBytes(4 * countMax + 3);
}

/** Sends those fragments of one message that the receiver is not known to have. */
export class Fragmenter {
  /** The sequence number that ended the last burst. A receipt for an earlier one is out of date. */
  burstEnd = 0;
  private encodedBytes = 0;
  fragmentCount = 0;
  private firstSequence = 0;
  /** As in the last receipt. */
  private firstMissing = 0;
  private arrivedBits = 0;
  /** The last fragment of the last burst, and the one that the next probe sends. */
  private burstLast = 0;
  private probed = 0;

  constructor(
    private readonly codec: FrameCodec,
    private readonly session: Session,
    private readonly encoded: Uint8Array,
    private readonly fragmentBytes: number,
  ) {}

  /** Whether the next frame's age would outgrow the room left for it. */
  get isOverAge(): boolean {
    return this.session.sent + BURST_MAX - this.firstSequence > ageMax(this.fragmentCount);
  }

  start(length: number, firstSequence: number): void {
    this.encodedBytes = length;
    this.fragmentCount = Math.ceil(length / this.fragmentBytes);
    this.firstSequence = firstSequence;
    this.firstMissing = 0;
    this.arrivedBits = 0;
  }

  takeReceipt({ firstMissing, arrivedBits }: Frame): void {
    this.firstMissing = Math.min(firstMissing, this.fragmentCount - 1);
    this.arrivedBits = arrivedBits;
  }

  /** For a link that can return no receipt. */
  sendAll(): void {
    for (let index = 0; index < this.fragmentCount; index++) this.send(index, false);
  }

  /** Sends the next missing fragments, and asks for a receipt with the last. Returns the bytes sent. */
  burst(): number {
    const end = Math.min(this.fragmentCount, this.firstMissing + 1 + RECEIPT_BITS);
    let bytes = 0;
    let waiting = this.firstMissing;
    for (let index = waiting + 1, sent = 1; index < end && sent < BURST_MAX; index++) {
      if (this.hasArrived(index)) continue;
      bytes += this.send(waiting, false);
      waiting = index;
      sent++;
    }
    bytes += this.send(waiting, true);
    this.burstLast = waiting;
    this.probed = waiting;
    this.burstEnd = this.session.sent;
    return bytes;
  }

  /**
   * After silence, one fragment asks what arrived. The burst's last is the one most likely to be missing;
   * further probes go through the others in turn, so that on a bad link each of them may fill a gap.
   */
  probe(): number {
    const index = this.probed;
    do this.probed = this.probed > this.firstMissing ? this.probed - 1 : this.burstLast;
    while (this.hasArrived(this.probed));
    return this.send(index, true);
  }

  private hasArrived(index: number): boolean {
    return index > this.firstMissing && ((this.arrivedBits >> (index - this.firstMissing - 1)) & 1) === 1;
  }

  private send(index: number, asksReceipt: boolean): number {
    const { cbor } = this.codec;
    const header = this.session.begin(FRAGMENT);
    header.age = header.sequence - this.firstSequence;
    header.fragmentIndex = index;
    header.isLastFragment = index === this.fragmentCount - 1;
    header.asksReceipt = asksReceipt;
    header.write(cbor);
    const from = index * this.fragmentBytes;
    const bytes = Math.min(this.fragmentBytes, this.encodedBytes - from);
    cbor.writeHead(BYTES, bytes);
    cbor.writeRaw(this.encoded, from, bytes);
    return this.session.send();
  }
}

/** Puts together the newest message of which a fragment has arrived. */
export class Reassembler {
  readonly encoded: Uint8Array;
  /** The sequence number of the message's first frame, which names it. */
  firstSequence = 0;
  /** The highest among its frames so far, and when that one arrived. */
  highestSequence = 0;
  highestAt = 0;
  firstMissing = 0;
  /** The message's length, once its last fragment has arrived. */
  encodedBytes = 0;
  private readonly arrived: Uint8Array;

  constructor(
    arena: Arena,
    capacity: number,
    private readonly fragmentBytes: number,
  ) {
    this.encoded = arena.bytes(capacity);
    this.arrived = arena.bytes(Math.ceil(capacity / fragmentBytes));
  }

  get isWhole(): boolean {
    return this.encodedBytes > 0 && this.firstMissing * this.fragmentBytes >= this.encodedBytes;
  }

  get arrivedBits(): number {
    let bits = 0;
    const count = Math.min(RECEIPT_BITS, this.arrived.length - this.firstMissing - 1);
    for (let i = 0; i < count; i++) bits |= this.arrived[this.firstMissing + 1 + i] << i;
    return bits;
  }

  /** Whether a fragment of this length can have this index. */
  accepts({ fragmentIndex, fragmentBytes: bytes, isLastFragment }: Frame): boolean {
    const isSized = isLastFragment ? bytes <= this.fragmentBytes : bytes === this.fragmentBytes;
    return isSized && fragmentIndex * this.fragmentBytes + bytes <= this.encoded.length;
  }

  start(firstSequence: number): void {
    this.firstSequence = firstSequence;
    this.highestSequence = 0;
    this.firstMissing = 0;
    this.encodedBytes = 0;
    this.arrived.fill(0);
  }

  /** `source` is the buffer from which the frame was read. */
  add(now: number, frame: Frame, source: Uint8Array): void {
    const at = frame.fragmentIndex * this.fragmentBytes;
    copyBytes(this.encoded, at, source, frame.fragmentAt, frame.fragmentBytes);
    this.arrived[frame.fragmentIndex] = 1;
    if (frame.isLastFragment) this.encodedBytes = at + frame.fragmentBytes;
    while (this.firstMissing < this.arrived.length && this.arrived[this.firstMissing]) this.firstMissing++;
    if (frame.sequence <= this.highestSequence) return;
    this.highestSequence = frame.sequence;
    this.highestAt = now;
  }
}
