import { HOUR_MS, WINDOW_MS } from '../../../src/runtime/radio/duty-cycle.ts';
import type { TransmitQueue } from '../../../src/runtime/radio/transmit-queue.ts';

/** The window is written down in this many parts. One more entry is for the part that it has half left. */
const PARTS = 17;
const PART_MS = WINDOW_MS / PARTS;
const ENTRIES = PARTS + 1;

/** Writes the radio's airtime where it outlives a reset, so that a node that keeps restarting keeps its duty cycle. */
export class AirtimeLedger {
  /** The time that all boots have run, which is no more than has passed. */
  private readonly clock: Float64Array;
  /** Rings, by the part of that time: when airtime was last spent in it, and how much in all. */
  private readonly spentAt: Float64Array;
  private readonly spentMs: Float64Array;
  private readonly clockOffsetMs: number;
  private writtenMs = 0;

  constructor(
    kept: ArrayBuffer,
    private readonly queue: Pick<TransmitQueue, 'airtimeMs' | 'dutyCycle'>,
    now: number,
  ) {
    const numbers = new Float64Array(kept);
    this.clock = numbers.subarray(0, 1);
    this.spentAt = numbers.subarray(1, 1 + ENTRIES);
    this.spentMs = numbers.subarray(1 + ENTRIES, 1 + 2 * ENTRIES);
    // A dip in the supply may have left the RAM half intact.
    const isSound =
      Number.isSafeInteger(this.clock[0]) &&
      this.spentAt.every((at) => at >= 0 && at <= this.clock[0]) &&
      this.spentMs.every((ms) => ms >= 0 && ms <= HOUR_MS);
    if (!isSound) numbers.fill(0);
    this.clockOffsetMs = this.clock[0] - now;
    for (let age = PARTS; age >= 0; age--) {
      const entry = (entryAt(this.clock[0]) + ENTRIES - age) % ENTRIES;
      const agoMs = this.clock[0] - this.spentAt[entry];
      if (this.spentMs[entry] > 0 && agoMs < WINDOW_MS)
        queue.dutyCycle.spend(now - agoMs, this.spentMs[entry]);
    }
  }

  /** Call at each step, and before each frame leaves. */
  update(now: number): void {
    const at = this.clockOffsetMs + now;
    this.clock[0] = at;
    if (this.queue.airtimeMs === this.writtenMs) return;
    const entry = entryAt(at);
    if (at - this.spentAt[entry] > PART_MS) this.spentMs[entry] = 0;
    this.spentAt[entry] = at;
    this.spentMs[entry] += this.queue.airtimeMs - this.writtenMs;
    this.writtenMs = this.queue.airtimeMs;
  }
}

function entryAt(time: number): number {
  return Math.floor(time / PART_MS) % ENTRIES;
}
