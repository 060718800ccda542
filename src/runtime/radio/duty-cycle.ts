export const HOUR_MS = 3_600_000;
const SLOT_MS = 240_000;
/** Airtime counts for 64 to 68 minutes. The margin covers a fast clock, and frames that wait in a modem. */
const SLOTS = 17;
/** How long ago airtime can have been spent and still count. */
export const WINDOW_MS = SLOTS * SLOT_MS;
/**
 * This share of the allowance may go at once. The rest is spread over an hour, so that a busy node
 * slows down and does not fall silent, which its neighbours would take for a crash.
 */
export const BURST_SHARE = 0.75;

/** Keeps a sender to a share of any hour, by a sliding window of the airtime that it has spent. */
export class DutyCycle {
  readonly allowanceMs: number;
  /** Entry k is the airtime of the k-th slot before `newestSlot`. */
  private readonly slotsMs = new Float64Array(SLOTS);
  private newestSlot = -SLOTS;
  private lastSpentAt = -WINDOW_MS;

  constructor(private readonly share: number) {
    this.allowanceMs = share * HOUR_MS;
  }

  /** The airtime that counts against the allowance at `now`. */
  usedMs(now: number): number {
    const expired = Math.max(0, Math.floor(now / SLOT_MS) - this.newestSlot);
    let usedMs = 0;
    for (let age = 0; age + expired < SLOTS; age++) usedMs += this.slotsMs[age];
    return usedMs;
  }

  /** The first time, from `now` on, at which a frame of this airtime may begin. It must fit the allowance. */
  earliest(now: number, airtimeMs: number): number {
    if (this.share >= 1) return now;
    const pacedAt = this.lastSpentAt + airtimeMs / (this.share * (1 - BURST_SHARE));
    for (let time = now; ; ) {
      const usedMs = this.usedMs(time);
      if (usedMs === 0 || usedMs + airtimeMs <= BURST_SHARE * this.allowanceMs) return time;
      const slotEnd = (Math.floor(time / SLOT_MS) + 1) * SLOT_MS;
      if (usedMs + airtimeMs <= this.allowanceMs && pacedAt < slotEnd) return Math.max(time, pacedAt);
      time = slotEnd;
    }
  }

  /** Call in order of time. What an earlier boot spent has a time below 0. */
  spend(at: number, airtimeMs: number): void {
    const { slotsMs } = this;
    const passed = Math.max(0, Math.floor(at / SLOT_MS) - this.newestSlot);
    if (passed > 0) slotsMs.copyWithin(passed, 0).fill(0, 0, passed);
    this.newestSlot += passed;
    slotsMs[0] += airtimeMs;
    this.lastSpentAt = at;
  }
}
