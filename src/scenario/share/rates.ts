import type { SharePlan } from '../../runtime/lease/share-plan.ts';
import type { Place } from '../place.ts';
import { quote } from '../wording.ts';
import type { NodeValues, ShareSection } from './node-values.ts';

const HOLD_S_MAX = 86_400;

/** What one node can draw, and what that costs it. */
export type NodeRates = Omit<SharePlan, 'lease' | 'rows' | 'sides' | 'unit' | 'grain' | 'jobs'> & {
  fallback: number;
};

export function planRates(share: ShareSection, values: NodeValues, ids: string[], place: Place): NodeRates[] {
  const { rate, cost } = share;
  const columns = [
    rate.lower,
    rate.upper,
    rate.least,
    rate.fallback,
    rate.hold,
    cost.quadratic,
    cost.linear,
    cost.constant,
  ].map((value) => values.of(value));
  return ids.map((id, node) => {
    const [lower, upper, least, fallback, hold, quadratic, linear, constant] = columns.map(
      (column) => column[node],
    );
    const insist = (holds: boolean, keys: string[], fault: string): void => {
      if (!holds) throw place.at(...keys).error(`at node ${quote(id)}, ${fault}`);
    };
    insist(lower <= upper, ['rate', 'lower'], `the lower rate, ${lower}, is above the upper, ${upper}.`);
    insist(
      least >= 0 && (least === 0 || least <= upper || upper === 0),
      ['rate', 'least'],
      `the least rate, ${least}, must be from 0 to the upper, ${upper}.`,
    );
    insist(
      least === 0 || lower >= 0,
      ['rate', 'least'],
      'a rate that can be negative cannot have a least rate.',
    );
    insist(
      !share.jobs || lower >= 0,
      ['rate', 'lower'],
      'a job cannot be served at a negative rate. Make the lower rate 0 or more.',
    );
    insist(
      fallback <= upper,
      ['rate', 'fallback'],
      `the fallback, ${fallback}, is above the upper rate, ${upper}.`,
    );
    insist(
      fallback <= 0 || fallback >= least,
      ['rate', 'fallback'],
      `the fallback, ${fallback}, must be 0 or at least the least rate, ${least}.`,
    );
    insist(
      hold >= 0 && hold <= HOLD_S_MAX,
      ['rate', 'hold'],
      `the hold, ${hold}, must be seconds from 0 to a day.`,
    );
    insist(
      quadratic >= 0,
      ['cost', 'quadratic'],
      `the quadratic cost, ${quadratic}, is negative, so the problem is not convex.`,
    );
    return {
      // A node that can never be off has just a lower rate.
      lower: lower > 0 ? Math.max(lower, least) : lower,
      upper,
      least: lower > 0 || upper === 0 ? 0 : least,
      fallback,
      holdMs: Math.ceil(1000 * hold),
      quadratic,
      linear,
      constant,
    };
  });
}
