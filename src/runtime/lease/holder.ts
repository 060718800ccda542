import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { LeasePlan } from './share-plan.ts';
import { outlasting, promiseMsOf } from './terms.ts';

/** Past this many changes within one `hold`, the latest are remembered together. */
const MEMORIES = 6;
const NOBODY = -1;

/** A node's side of the lease rules. Nothing else sets the rate that a device is told. */
export class Holder {
  rate: number;
  /** When the rate returns to the fallback. */
  expiresAt = Infinity;
  /** After `report`: the range of rates that the device may be drawing. */
  low = 0;
  high = 0;
  /** The latest report: for which root and round, and when it left. */
  private root = NOBODY;
  private round = 0;
  private reportedAt = 0;
  private promisedUntil = 0;
  private readonly promiseMs: number;
  private readonly lingerMs: number;
  /** Earlier rates that the device may not have left yet. */
  private readonly pastLow: Vector;
  private readonly pastHigh: Vector;
  private readonly pastUntil: Vector;
  private latest = 0;

  constructor(
    arena: Arena,
    private readonly plan: LeasePlan,
    readonly fallback: number,
  ) {
    this.rate = fallback;
    this.promiseMs = promiseMsOf(plan);
    this.lingerMs = plan.holdMs > 0 ? outlasting(plan, plan.holdMs) : 0;
    this.pastLow = arena.floats(MEMORIES);
    this.pastHigh = arena.floats(MEMORIES);
    this.pastUntil = arena.floats(MEMORIES);
  }

  /** Rule 5: an earlier boot may have made a promise. */
  start(now: number): void {
    this.promisedUntil = now + this.promiseMs;
  }

  /** Backs a root's round, and sets `low` and `high`. Returns false if it may not. */
  report(now: number, root: number, round: number): boolean {
    if (root !== this.root && now < this.promisedUntil) return false;
    if (root === this.root && round <= this.round) return false;
    this.root = root;
    this.round = round;
    this.reportedAt = now;
    this.promisedUntil = now + this.promiseMs;
    this.low = Math.min(this.rate, this.fallback);
    this.high = Math.max(this.rate, this.fallback);
    for (let i = 0; i < MEMORIES; i++) {
      if (now >= this.pastUntil[i]) continue;
      this.low = Math.min(this.low, this.pastLow[i]);
      this.high = Math.max(this.high, this.pastHigh[i]);
    }
    return true;
  }

  /** Rules 1 and 2: a grant counts only if it answers the latest report, and from when that left. */
  accept(now: number, root: number, round: number, rate: number): void {
    if (root !== this.root || round !== this.round) return;
    const expiresAt = this.reportedAt + this.plan.leaseMs;
    if (now >= expiresAt) return;
    this.expiresAt = expiresAt;
    this.command(now, rate);
  }

  /** Gives up a part of the lease, for good. Any rate but one on the way to the fallback is ignored. */
  yieldTo(now: number, rate: number): void {
    if (rate >= Math.min(this.rate, this.fallback) && rate <= Math.max(this.rate, this.fallback)) {
      this.command(now, rate);
    }
  }

  expire(now: number): void {
    if (now >= this.expiresAt) this.command(now, this.fallback);
  }

  private command(now: number, rate: number): void {
    if (rate !== this.rate) this.remember(now);
    this.rate = rate;
    if (rate === this.fallback) this.expiresAt = Infinity;
  }

  private remember(now: number): void {
    const { rate, pastLow, pastHigh, pastUntil } = this;
    const next = (this.latest + 1) % MEMORIES;
    const isFree = now >= pastUntil[next];
    const at = isFree ? next : this.latest;
    pastLow[at] = isFree ? rate : Math.min(pastLow[at], rate);
    pastHigh[at] = isFree ? rate : Math.max(pastHigh[at], rate);
    pastUntil[at] = now + this.lingerMs;
    this.latest = at;
  }
}
