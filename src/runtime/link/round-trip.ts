import { ACK_DELAY_MS_MAX } from '../wire/frame.ts';

/** The length of the shortest answer. */
const ANSWER_BYTES = 14;

/** How long a link takes to answer: the estimator of RFC 6298, timing one frame at a time. */
export class RoundTrip {
  meanMs = 0;
  isMeasured = false;
  private deviationMs = 0;
  /** No byte takes longer than this. It lets a slow radio's first long frame have its time. */
  private msPerByte = 0;
  /** The sequence number being timed, or 0. */
  private timed = 0;
  private timedAt = 0;
  private timedBytes = 0;

  /** Notes a frame that will be acknowledged, and the bytes that left with it. */
  sent(now: number, sequence: number, bytes: number): void {
    if (this.timed !== 0) return;
    this.timed = sequence;
    this.timedAt = now;
    this.timedBytes = bytes;
  }

  /** `ackDelayMs` is how long the neighbour kept the acknowledgement back. */
  acknowledged(now: number, sequence: number, ackDelayMs: number): void {
    if (this.timed === 0 || sequence < this.timed) return;
    // A long delay is measured on a clock that may run at another rate, and would swamp the sample.
    const elapsedMs = now - this.timedAt;
    const isSound = ackDelayMs < ACK_DELAY_MS_MAX && (ackDelayMs < 250 || ackDelayMs < 4 * this.meanMs);
    if (sequence === this.timed && isSound) this.sample(Math.max(0, elapsedMs - ackDelayMs), this.timedBytes);
    this.timed = 0;
  }

  forgetTimed(): void {
    this.timed = 0;
  }

  sample(ms: number, bytes: number): void {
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
    const usual = this.meanMs + 4 * this.deviationMs;
    return Math.ceil(Math.max(usual, 1.5 * this.msPerByte * (bytes + ANSWER_BYTES))) | 0;
  }
}
