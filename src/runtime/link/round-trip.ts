import { IDLE_MS } from '../time.ts';
import { ACK_DELAY_MS_MAX } from '../wire/frame.ts';
import type { LinkContext } from './link-context.ts';

/** The length of the shortest answer. */
const ANSWER_BYTES = 14;

/** How long a link takes to answer: the estimator of RFC 6298. A retransmission has a number of its own, so it can be timed too. */
export class RoundTrip {
  meanMs = 0;
  isMeasured = false;
  private deviationMs = 0;
  /** No byte takes longer than this. It lets a slow radio's first long frame have its time. */
  private msPerByte = 0;
  /** The first unacknowledged frame, which a slow link answers, and the latest, which a lossy one does; or 0. */
  private first = 0;
  private firstAt = 0;
  private firstBytes = 0;
  private latest = 0;
  private latestAt = 0;
  private latestBytes = 0;

  constructor(private readonly context: LinkContext) {}

  /** Notes a frame that will be acknowledged, and the bytes that left with it. */
  sent(now: number, sequence: number, bytes: number): void {
    if (this.first === 0) {
      this.first = sequence;
      this.firstAt = now;
      this.firstBytes = bytes;
    } else if (sequence > this.first && this.context.mode.isReliable) {
      this.latest = sequence;
      this.latestAt = now;
      this.latestBytes = bytes;
    }
  }

  /** `ackDelayMs` is how long the neighbour kept the acknowledgement back. */
  acknowledged(now: number, sequence: number, ackDelayMs: number): void {
    if (this.first === 0 || sequence < this.first) return;
    // A long delay is measured on a clock that may run at another rate, and would swamp the sample.
    if (ackDelayMs < ACK_DELAY_MS_MAX && (ackDelayMs < 250 || ackDelayMs < 4 * this.meanMs)) {
      const answeredAt = now - ackDelayMs;
      if (sequence === this.first) this.sample(Math.max(0, answeredAt - this.firstAt), this.firstBytes);
      else if (sequence === this.latest)
        this.sample(Math.max(0, answeredAt - this.latestAt), this.latestBytes);
    }
    this.forgetTimed();
  }

  forgetTimed(): void {
    this.first = 0;
    this.latest = 0;
  }

  sample(tripMs: number, bytes: number): void {
    const ms = Math.min(tripMs, this.context.roundTripMsMax);
    this.context.noteRoundTrip(ms, false);
    const msPerByte = ms / (bytes + ANSWER_BYTES);
    if (this.isMeasured) {
      this.deviationMs += (Math.abs(ms - this.meanMs) - this.deviationMs) / 4;
      this.meanMs += (ms - this.meanMs) / 8 + 1e-9;
      // It may rise again, but slowly: a bus that grew busy is slower for every byte.
      this.msPerByte = Math.min(msPerByte, 1.25 * this.msPerByte + 0.01);
    } else {
      this.meanMs = ms;
      this.deviationMs = ms / 2;
      this.msPerByte = msPerByte;
      this.isMeasured = true;
    }
  }

  /** When an answer to this many bytes is overdue, leaving aside any time that it is held back. */
  overdueMs(bytes: number): number {
    if (!this.isMeasured) return 2 * this.context.roundTripMs;
    const usual = this.meanMs + 4 * this.deviationMs;
    return Math.ceil(Math.max(usual, 1.5 * this.msPerByte * (bytes + ANSWER_BYTES))) | 0;
  }
}

/** An answer is taken to be for the latest greeting if it comes within this share of the gap before that. */
const PROMPT_SHARE = 1 / 8;

/** Times a handshake. Repeated greetings are all alike, so what follows one may be for an earlier one (Karn's problem). */
export class GreetingTimer {
  /** When the last hello or answer left. */
  greetedAt = -IDLE_MS;
  /** How long after the one before that was. */
  private gapMs = 0;
  private helloAt = 0;

  constructor(
    private readonly context: LinkContext,
    private readonly roundTrip: RoundTrip,
  ) {}

  note(now: number): void {
    this.gapMs = now - this.greetedAt;
    this.greetedAt = now;
  }

  noteHello(now: number): void {
    this.helloAt = now;
    this.note(now);
  }

  /** Our hello has been answered, after this many were sent. */
  takeAnswer(now: number, hellos: number): void {
    if (hellos === 1) this.roundTrip.sample(now - this.helloAt, this.context.codec.cbor.end);
    else this.takeFirstFrame(now, 1);
  }

  /** A frame with this sequence number has followed our answer. */
  takeFirstFrame(now: number, sequence: number): void {
    const { context, gapMs } = this;
    if (!context.mode.isReliable) return;
    const elapsedMs = now - this.greetedAt;
    if (sequence !== 1) context.noteRoundTrip(elapsedMs / Math.max(1, sequence), true);
    else if (elapsedMs > PROMPT_SHARE * gapMs) context.noteRoundTrip(elapsedMs + gapMs, true);
    else this.roundTrip.sample(elapsedMs, context.codec.cbor.end);
  }
}
