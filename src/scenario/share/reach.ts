import { ROUNDING } from '../../runtime/lease/envelope.ts';
import type { LeasePlan, LimitPlan } from '../../runtime/lease/share-plan.ts';
import { counted, quote } from '../wording.ts';
import type { NodeRates } from './rates.ts';

/** The rates beyond which the limits never let a node go, and the limit that sets the upper one. */
export interface Reach {
  lower: number;
  upper: number;
  limit?: string;
}

function smallest(values: number[]): number {
  return values.reduce((least, value) => (value === 0 ? least : Math.min(least, Math.abs(value))), Infinity);
}

/** For each term, the sum of the others. Taking it from the whole sum would lose small terms beside a large one. */
function sumsOfOthers(terms: number[]): number[] {
  const sums = terms.map(() => 0);
  for (let i = 1; i < terms.length; i++) sums[i] = sums[i - 1] + terms[i - 1];
  for (let i = terms.length - 1, after = 0; i >= 0; after += terms[i--]) sums[i] += after;
  return sums;
}

function narrow(reaches: Reach[], { groups, scales, fallbacks }: LeasePlan, limit: LimitPlan): void {
  const { bound, isEqual, quadrature, name } = limit;
  const byNode = (column: number[]): number[] => groups.map((group, node) => column[group] * scales[node]);
  const weights = byNode(limit.weights);
  const across = quadrature && byNode(quadrature);
  // Any other node may be at its fallback, and only an `equal` counts on its being elsewhere.
  const [least, most] = [Math.min, Math.max].map((pick) =>
    sumsOfOthers(
      reaches.map(({ lower, upper }, node) => {
        const rates = isEqual ? [lower, upper, fallbacks[node]] : [fallbacks[node]];
        return pick(...rates.map((rate) => weights[node] * rate));
      }),
    ),
  );
  const othersAcross = across ? sumsOfOthers(across.map((weight, node) => weight * fallbacks[node])) : [];
  for (const [node, reach] of reaches.entries()) {
    const weight = across ? Math.hypot(weights[node], across[node]) : weights[node];
    if (weight === 0) continue;
    const high = across ? bound + Math.hypot(least[node], othersAcross[node]) : bound - least[node];
    const low = across ? -high : isEqual ? bound - most[node] : -Infinity;
    const upper = Math.max(low / weight, high / weight);
    reach.lower = Math.max(reach.lower, Math.min(low / weight, high / weight));
    if (upper < reach.upper) Object.assign(reach, { upper, limit: name });
  }
}

export function reachesOf(lease: LeasePlan, rates: NodeRates[]): Reach[] {
  const reaches = rates.map(({ lower, upper }): Reach => ({ lower, upper }));
  // An `equal` gains from what every other limit has shown, so it comes again.
  for (const limit of [...lease.limits, ...lease.limits.filter(({ isEqual }) => isEqual)])
    narrow(reaches, lease, limit);
  return reaches;
}

function canNeverRun({ least, fallback }: NodeRates, { upper }: Reach): boolean {
  return least > 0 && fallback < least && upper < least * (1 - ROUNDING);
}

function smallestRate({ limits, scales }: LeasePlan, rates: NodeRates[]): number {
  const own = rates.flatMap(({ lower, upper, least }, node) =>
    [lower, upper, least].map((rate) => rate * scales[node]),
  );
  return smallest([...own, ...limits.map(({ bound }) => bound)]);
}

/**
 * Cuts each range down to what the limits leave, so that a generous `upper` sets no scale. The new ends stay well
 * out of reach, since one that was touched would take a part of the limit's price.
 */
export function withinReach(lease: LeasePlan, rates: NodeRates[], reaches: Reach[]): NodeRates[] {
  const marginMin = smallestRate(lease, rates);
  return rates.map((own, node) => {
    if (canNeverRun(own, reaches[node])) return { ...own, upper: 0, least: 0 };
    const margin = (rate: number): number => Math.max(Math.abs(rate), marginMin / lease.scales[node]);
    const high = Math.max(reaches[node].upper, own.lower, own.fallback);
    const low = Math.min(reaches[node].lower, own.upper, own.fallback);
    return {
      ...own,
      lower: Math.max(own.lower, low - margin(low)),
      upper: Math.min(own.upper, high + margin(high)),
    };
  });
}

/** The smallest weighted rate that the problem speaks of: an end of a range, a bound, or where two costs cross. */
export function grainOf(lease: LeasePlan, rates: NodeRates[]): number {
  const { scales } = lease;
  const slope = smallest(rates.map(({ linear }, node) => linear / scales[node]));
  const curvature = Math.max(...rates.map(({ quadratic }, node) => (2 * quadratic) / scales[node] ** 2));
  const grain = Math.min(smallestRate(lease, rates), slope / curvature);
  return Number.isFinite(grain) ? grain : 1;
}

export function neverRunWarnings(rates: NodeRates[], reaches: Reach[], ids: string[]): string[] {
  const barred = ids.map((_, node) => node).filter((node) => canNeverRun(rates[node], reaches[node]));
  if (barred.length === 0) return [];
  const [first] = barred;
  const { upper, limit = '' } = reaches[first];
  return [
    `${barred.length} of ${counted(ids.length, 'node')} can never run. The limit ${quote(limit)} leaves node ${quote(ids[first])} at most ${Number(upper.toPrecision(10))}, and its least rate is ${rates[first].least}. Raise the limit, or lower rate.least.`,
  ];
}
