import {
  ACK,
  ACK_DELAY_MS_MAX,
  DATAGRAM,
  FRAGMENT,
  type Frame,
  type FrameHeader,
  POST,
  RECEIPT,
  REPLY,
} from '../wire/frame.ts';
import { readMessage } from '../wire/message.ts';
import type { Reassembler } from './fragments.ts';
import type { LinkContext } from './link-context.ts';
import type { Session } from './session.ts';

/** The receiving half of a link: which messages are new, and what the neighbour is owed for them. */
export class Receiver {
  owesAck = false;
  owesReceipt = false;
  /** What is owed waits until then, for a message to ride on. */
  answerAt = 0;
  /** The neighbour is retransmitting a message for which no acknowledgement has ever left. */
  isUnanswered = false;
  /** The highest sequence number among the frames of messages that arrived whole, and when that frame came. */
  private ack = 0;
  private ackArrivedAt = 0;
  /** The sequence number of the first frame of the newest message, datagrams aside. */
  private newestSequence = 0;

  constructor(
    private readonly context: LinkContext,
    private readonly session: Session,
    private readonly reassembler: Reassembler | undefined,
  ) {}

  reset(): void {
    this.ack = 0;
    this.newestSequence = 0;
    this.owesReceipt = false;
    this.noteAckSent();
    this.reassembler?.start(0);
  }

  /** Takes a message or a fragment of one. Returns true if `frame.message` then holds a new, whole message. */
  take(now: number, frame: Frame): boolean {
    const { kind, sequence } = frame;
    if (kind === DATAGRAM) {
      this.raiseAck(now, sequence);
      return true;
    }
    const { mode, ackDelayMs } = this.context;
    const firstSequence = sequence - frame.age;
    if (firstSequence < this.newestSequence || firstSequence < 1) return this.dropStale();
    if (firstSequence === this.newestSequence) {
      this.raiseAck(now, sequence);
      // Our acknowledgement was lost, so the next does not wait.
      if (!mode.isOneWay && (kind === POST || (kind === FRAGMENT && frame.asksReceipt))) this.oweAck(now);
      return this.dropStale();
    }
    if (kind !== FRAGMENT) this.raiseAck(now, sequence);
    else if (!this.reassemble(now, frame, firstSequence)) return false;
    this.newestSequence = firstSequence;
    this.isUnanswered = !mode.isOneWay && kind !== REPLY;
    if (!this.isUnanswered) return true;
    this.oweAck(now + ackDelayMs);
    this.session.cost.addExchange(kind === FRAGMENT && this.reassembler ? this.reassembler.firstMissing : 1);
    return true;
  }

  /** Starts the header of a frame that carries our acknowledgement. Call `noteAckSent` if it leaves. */
  beginWithAck(now: number, kind: number): FrameHeader {
    const header = this.session.begin(kind);
    header.ack = this.ack;
    header.ackDelayMs = this.ack === 0 ? 0 : Math.min(now - this.ackArrivedAt, ACK_DELAY_MS_MAX);
    return header;
  }

  /** Keeps back the acknowledgement of the newest message, until that comes again or ours can carry it. */
  withholdAck(): void {
    if (this.isUnanswered) this.owesAck = false;
  }

  noteAckSent(): void {
    this.owesAck = false;
    this.isUnanswered = false;
  }

  /** Sends what is still owed, in frames of its own. */
  answer(now: number): void {
    const { session, reassembler } = this;
    const { cbor } = this.context.codec;
    if (this.owesAck) {
      for (let copies = session.cost.ackCopies; copies > 0; copies--) {
        this.beginWithAck(now, ACK).write(cbor);
        session.send();
      }
      this.noteAckSent();
    }
    if (this.owesReceipt && reassembler) {
      const header = session.begin(RECEIPT);
      header.ack = reassembler.highestSequence;
      header.ackDelayMs = Math.min(now - reassembler.highestAt, ACK_DELAY_MS_MAX);
      header.firstMissing = reassembler.firstMissing;
      header.arrivedBits = reassembler.arrivedBits;
      header.write(cbor);
      session.send();
    }
    this.owesReceipt = false;
  }

  /** Returns true if the fragment completes a sound message. */
  private reassemble(now: number, frame: Frame, firstSequence: number): boolean {
    const { reassembler } = this;
    const { codec, mode, ackDelayMs } = this.context;
    if (!reassembler?.accepts(frame)) return this.dropDamaged();
    if (firstSequence < reassembler.firstSequence) return this.dropStale();
    if (firstSequence > reassembler.firstSequence) reassembler.start(firstSequence);
    const { cbor } = codec;
    reassembler.add(now, frame, cbor.bytes);
    if (!reassembler.isWhole) {
      // The receipt waits for the fragments that this one may have overtaken.
      if (!mode.isOneWay && frame.asksReceipt && !this.owesReceipt) {
        this.owesReceipt = true;
        this.answerAt = now + ackDelayMs;
      }
      return false;
    }
    this.owesReceipt = false;
    cbor.load(reassembler.encoded, reassembler.encodedBytes);
    if (!readMessage(cbor, frame.message) || cbor.at !== cbor.end) return this.dropDamaged();
    this.raiseAck(now, reassembler.highestSequence);
    return true;
  }

  private raiseAck(now: number, sequence: number): void {
    if (sequence <= this.ack) return;
    this.ack = sequence;
    this.ackArrivedAt = now;
  }

  private oweAck(time: number): void {
    if (!this.owesAck || time < this.answerAt) this.answerAt = time;
    this.owesAck = true;
  }

  private dropStale(): false {
    this.context.counters.stale++;
    return false;
  }

  private dropDamaged(): false {
    this.context.counters.damaged++;
    return false;
  }
}
