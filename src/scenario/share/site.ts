import type { LeasePlan, LimitPlan } from '../../runtime/lease/share-plan.ts';
import type { Feeds } from './feeds.ts';

/** A job as the world knows it. Times are since the start of a run. */
export interface Visit {
  node: number;
  fromMs: number;
  untilMs: number;
  amount: number;
}

/** What happens around a fleet that shares limits. Only its hosts read this; an agent learns of a job when it opens. */
export interface Site {
  /** The date of time 0, in milliseconds since 1970. */
  startMs: number;
  /** In order of `fromMs`. */
  jobs: Visit[];
  feeds: Feeds;
}

/** A node's weight in a limit, as the scenario gave it: one number, or a pair. */
export function weightOf(
  { groups, scales }: LeasePlan,
  { weights, quadrature }: LimitPlan,
  node: number,
): number[] {
  return [weights, ...(quadrature ? [quadrature] : [])].map(
    (byGroup) => byGroup[groups[node]] * scales[node],
  );
}
