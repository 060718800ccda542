// The lease rules are this file, holder.ts and ledger.ts. Their numbers are those of docs/sharing.md.
import type { LeasePlan } from './share-plan.ts';

/** Clocks are read in whole milliseconds, at both ends of a span and on two nodes. */
const ROUNDING_MS = 4;

/** How long to wait on one timer, to be sure that a span has passed on any other. */
export function outlasting({ drift }: LeasePlan, spanMs: number): number {
  return Math.ceil(((spanMs + ROUNDING_MS) * (1 + drift)) / (1 - drift));
}

/** Rule 5: a round, the lease that it grants, and the device's delay. Without an `upper` there is nothing to guard. */
export function promiseMsOf(plan: LeasePlan): number {
  return plan.limits.every(({ isEqual }) => isEqual) ? 0 : outlasting(plan, 2 * plan.leaseMs + plan.holdMs);
}

/** Rule 5: a root that has restarted is another root. `boot` is random, and below 2³¹. */
export function rootNameOf({ fallbacks }: LeasePlan, index: number, boot: number): number {
  return boot * fallbacks.length + index;
}
