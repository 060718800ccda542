import type { Arena } from '../../math/arena.ts';
import { assert } from '../../math/assert.ts';
import { ARRAY, copyBytes } from '../wire/cbor.ts';
import { DATAGRAM, type Frame, POST, RECEIPT, REPLY } from '../wire/frame.ts';
import { type Message, writeMessage } from '../wire/message.ts';
import { Fragmenter } from './fragments.ts';
import type { LinkContext } from './link-context.ts';
import type { Receiver } from './receiver.ts';
import { RetryBudget, SLOW_BACKOFF_MAX } from './retry-budget.ts';
import { RoundTrip } from './round-trip.ts';
import type { Session } from './session.ts';

// The sender's states. A new message may come in any of them, and takes the place of the last.
//   RETRANSMITTING  → IDLE             an acknowledgement, or the retry budget runs out
//   PIGGYBACKED     → IDLE             an acknowledgement
//   PIGGYBACKED     → RETRANSMITTING   `probe`, or the message has to be fragmented
const IDLE = 0;
/** The message is sent again on a timer. */
export const RETRANSMITTING = 1;
/** It is sent again in place of any acknowledgement, so the neighbour's timer serves both ends. */
export const PIGGYBACKED = 2;

/** A link whose first wait is long already backs off only this many times, or its loss would take hours to show. */
const SLOW_LINK_BACKOFF_MAX = 16;

/** The sending half of a link. It holds one message, and sends it until it is acknowledged. */
export class Sender {
  readonly roundTrip: RoundTrip;
  readonly retryBudget = new RetryBudget();
  /** When a message that is being retransmitted is next due. */
  retryAt = 0;
  /** Each wait for this message's acknowledgement is this many times the usual. */
  patience = 1;
  /** The highest sequence number that the neighbour has acknowledged. */
  acknowledged = 0;
  private state = IDLE;
  /** The message as it is encoded. A link that never sends one twice has no room for it. */
  private readonly encoded: Uint8Array;
  private encodedBytes = 0;
  /** The sequence number of the message's first frame. */
  private firstSequence = 0;
  private readonly fragmenter: Fragmenter;
  private isFragmented = false;
  private asksAck = false;
  /** The bytes that last left at once. */
  private lastBytes = 0;

  /** `fragmentBytes` is 0 where every message fits a frame. */
  constructor(
    arena: Arena,
    private readonly context: LinkContext,
    private readonly session: Session,
    private readonly receiver: Receiver,
    private readonly retryMsMin: number,
    fragmentBytes: number,
  ) {
    const { codec, mode } = context;
    this.roundTrip = new RoundTrip(context);
    this.encoded = arena.bytes(fragmentBytes > 0 || mode.isReliable ? codec.messageBytesMax : 0);
    this.fragmenter = new Fragmenter(codec, session, this.encoded, fragmentBytes);
  }

  get isIdle(): boolean {
    return this.state === IDLE;
  }

  get isRetransmitting(): boolean {
    return this.state === RETRANSMITTING;
  }

  get retryMs(): number {
    const { mode, ackDelayMs } = this.context;
    const delayMs = this.isFragmented || mode.isReliable ? ackDelayMs : 0;
    return Math.max(this.retryMsMin, delayMs + this.roundTrip.overdueMs(this.lastBytes));
  }

  reset(): void {
    this.state = IDLE;
    this.acknowledged = 0;
    this.retryBudget.reset();
    this.roundTrip.forgetTimed();
  }

  sendDatagram(now: number, message: Message): void {
    const { codec } = this.context;
    this.receiver.beginWithAck(now, DATAGRAM).write(codec.cbor);
    writeMessage(codec.cbor, message);
    if (codec.fits) {
      this.state = IDLE;
      this.isFragmented = false;
      this.sendFrame(now);
    } else {
      this.keep(message);
      this.firstSequence = this.session.sent + 1;
      this.sendFragments(now);
    }
  }

  /** Sends the message as a frame of this kind, and holds it in this state. */
  send(now: number, message: Message, kind: number, state: number): void {
    this.keep(message);
    this.start(now, kind, state);
  }

  /** Makes the neighbour answer: with the message that it has yet to acknowledge, or else an empty one. */
  probe(now: number): void {
    if (this.state === IDLE) {
      this.patience = 1;
      this.encoded[0] = ARRAY;
      this.encodedBytes = 1;
      this.start(now, POST, RETRANSMITTING);
    } else {
      this.state = RETRANSMITTING;
      this.transmit(now, POST);
    }
  }

  /** Call when `retryAt` has come. Returns false if it gives the message up instead. */
  retransmit(now: number): boolean {
    if (
      this.retryBudget.runsOut() ||
      this.session.isSpent ||
      (this.isFragmented && this.fragmenter.isOverAge)
    ) {
      this.state = IDLE;
      this.retryBudget.reset();
      return false;
    }
    this.transmit(now, POST);
    return true;
  }

  /** Call when an acknowledgement is due: a piggybacked message carries it. */
  piggyback(now: number, copies: number): void {
    for (let copy = 0; copy < copies && this.state === PIGGYBACKED; copy++) this.transmit(now, REPLY);
  }

  /** Takes a frame's acknowledgement. Returns true if it is the one that the message was waiting for. */
  takeAck(now: number, frame: Frame): boolean {
    const { ack } = frame;
    this.roundTrip.acknowledged(now, ack, frame.ackDelayMs);
    if (ack > this.acknowledged) this.acknowledged = ack;
    if (frame.kind === RECEIPT) {
      this.takeReceipt(now, frame);
      return false;
    }
    if (this.state === IDLE || ack < this.firstSequence) return false;
    this.finish();
    return true;
  }

  /** The message has arrived. */
  finish(): void {
    if (this.state === IDLE) return;
    if (this.asksAck) this.session.cost.addExchange(this.isFragmented ? this.fragmenter.fragmentCount : 1);
    if (this.state === RETRANSMITTING) this.retryBudget.answered();
    else this.retryBudget.reset();
    this.state = IDLE;
  }

  private takeReceipt(now: number, receipt: Frame): void {
    const { fragmenter } = this;
    if (this.state !== RETRANSMITTING || !this.isFragmented || receipt.ack < fragmenter.burstEnd) return;
    this.retryBudget.answered();
    fragmenter.takeReceipt(receipt);
    this.startTimer(now, fragmenter.burst());
  }

  private keep(message: Message): void {
    const { cbor } = this.context.codec;
    cbor.at = 0;
    writeMessage(cbor, message);
    this.encodedBytes = cbor.at;
    assert(this.encodedBytes <= this.encoded.length, 'a message fits its link');
    copyBytes(this.encoded, 0, cbor.bytes, 0, this.encodedBytes);
  }

  private start(now: number, kind: number, state: number): void {
    this.state = state;
    this.asksAck = kind === POST;
    this.retryBudget.expect(this.session.cost.usualFrames);
    this.firstSequence = this.session.sent + 1;
    this.isFragmented = false;
    this.transmit(now, kind);
  }

  private transmit(now: number, kind: number): void {
    if (this.isFragmented) {
      this.startTimer(now, this.fragmenter.probe());
      return;
    }
    const { codec } = this.context;
    const header = this.receiver.beginWithAck(now, kind);
    header.age = header.sequence - this.firstSequence;
    header.write(codec.cbor);
    codec.cbor.writeRaw(this.encoded, 0, this.encodedBytes);
    if (codec.fits) this.startTimer(now, this.sendFrame(now));
    else this.sendFragments(now);
  }

  private sendFrame(now: number): number {
    this.receiver.noteAckSent();
    this.lastBytes = this.session.send();
    this.roundTrip.sent(now, this.session.sent, this.lastBytes);
    return this.lastBytes;
  }

  private sendFragments(now: number): void {
    const { fragmenter } = this;
    // A retransmission can outgrow the frame that first held it, and must not then pass for a new message.
    fragmenter.start(this.encodedBytes, this.firstSequence);
    if (this.context.mode.isOneWay) {
      fragmenter.sendAll();
      return;
    }
    this.state = RETRANSMITTING;
    this.isFragmented = true;
    this.asksAck = true;
    this.startTimer(now, fragmenter.burst());
  }

  private startTimer(now: number, bytes: number): void {
    this.lastBytes = bytes;
    this.roundTrip.sent(now, this.session.sent, bytes);
    const { context, retryBudget } = this;
    const patience = retryBudget.isEarly ? this.patience : 1;
    const { retryMs } = this;
    const waitMs = Math.min(
      retryMs * Math.max(patience, retryBudget.backoff(context, this.roundTrip.isMeasured)),
      Math.max(SLOW_BACKOFF_MAX * context.plan.periodMs, SLOW_LINK_BACKOFF_MAX * retryMs),
    );
    // Senders that are hidden from each other would otherwise collide again at every retry.
    this.retryAt = now + waitMs + (context.plan.radio ? context.random.below(retryMs >> 1) : 0);
  }
}
