import type { LeasePlan, LimitPlan } from '../../../src/runtime/lease/share-plan.ts';
import type { Dice } from '../dice.ts';

export const PERIOD_MS = 10;
/** No limit is so loose that a node could draw this much. */
export const RATE_MAX = 64;

/** Up to three limits, with weights of either sign and pairs, that leave a little room above the fallbacks. */
export function drawLeasePlan(dice: Dice): LeasePlan {
  const fleetSize = dice.pick([2, 3, 3, 3, 3, 3, 4, 5]);
  const groupCount = dice.whole(1, fleetSize);
  const isPlain = dice.chance(0.4);
  const each = <T>(count: number, draw: () => T): T[] => Array.from({ length: count }, draw);
  const weights = (): number[] =>
    each(groupCount, () => (isPlain ? 1 : dice.pick([1, -1, 0, dice.uniform() - 0.3])));
  const groups = each(fleetSize, () => dice.below(groupCount));
  const scales = each(fleetSize, () => (isPlain ? 1 : dice.pick([1, 0.5, 3])));
  const fallbacks = each(fleetSize, () => (isPlain ? 0 : dice.pick([0, 0, 2, -1])));
  const sum = (column: number[]): number =>
    fallbacks.reduce((total, rate, node) => total + column[groups[node]] * scales[node] * rate, 0);
  const limits = each(isPlain ? 1 : dice.whole(1, 3), (): LimitPlan => {
    const real = weights();
    const quadrature = !isPlain && dice.chance(0.4) ? weights() : undefined;
    const base = quadrature ? Math.hypot(sum(real), sum(quadrature)) : sum(real);
    return { name: '', bound: base + dice.whole(1, 10), isEqual: false, weights: real, quadrature };
  });
  const leaseMs = Math.round(PERIOD_MS * dice.logBetween(10, 3000));
  return {
    leaseMs,
    holdMs: Math.round(leaseMs * dice.pick([0, 0, 0.2, 1, 2])),
    drift: dice.pick([0.02, 0.1, 0.3, 0.3]),
    limits,
    groups,
    scales,
    fallbacks,
  };
}

/** A node's timer, which starts from 0 at each boot and mostly runs at an extreme of the plan's bound. */
export class Timer {
  private readonly rate: number;

  constructor(
    dice: Dice,
    { drift }: LeasePlan,
    private readonly bootedAtMs: number,
  ) {
    this.rate = 1 + drift * (dice.chance(0.9) ? dice.sign() : 2 * dice.uniform() - 1);
  }

  at(trueMs: number): number {
    return Math.floor((trueMs - this.bootedAtMs) * this.rate);
  }

  /** The first true time at which it shows this. */
  reaches(shownMs: number): number {
    const trueMs = this.bootedAtMs + Math.ceil(shownMs / this.rate);
    return this.at(trueMs) < shownMs ? trueMs + 1 : trueMs;
  }
}
