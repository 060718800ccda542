import { Arena } from '../../math/arena.ts';
import { Envelope, ROUNDING } from '../../runtime/lease/envelope.ts';
import type { LeasePlan, LimitPlan, PackingPlan, RowPlan } from '../../runtime/lease/share-plan.ts';
import type { Place } from '../place.ts';
import { quote } from '../wording.ts';
import type { NodeValues, ShareSection } from './node-values.ts';
import type { NodeRates } from './rates.ts';

type Grouped = Pick<LeasePlan, 'limits' | 'groups' | 'scales'>;
type Pair = [real: number, imaginary: number];

function shown(value: number): number {
  return Number(value.toPrecision(10));
}

/** The limits, over groups of nodes whose weights are in proportion. Such nodes share a total. */
export function planLimits(share: ShareSection, values: NodeValues, place: Place): Grouped {
  place.requireDistinct(share.limits.map(({ name }) => name));
  const columns = share.limits.map(({ weight }) => [weight].flat().map((value) => values.of(value)));
  const all = columns.flat();
  const scales = all[0].map((_, node) => Math.max(...all.map((column) => Math.abs(column[node]))) || 1);
  const known = new Map<string, number>();
  const firsts: number[] = [];
  const groups = scales.map((scale, node) => {
    const key = all.map((column) => (column[node] / scale).toPrecision(14)).join();
    if (!known.has(key)) known.set(key, firsts.push(node) - 1);
    return known.get(key) ?? 0;
  });
  const limits = share.limits.map(({ name, upper, equal, meter }, i): LimitPlan => {
    const here = place.at(i);
    const bound = upper ?? equal;
    const [weights, quadrature] = columns[i].map((column) =>
      firsts.map((node) => column[node] / scales[node]),
    );
    if (bound === undefined || (upper !== undefined && equal !== undefined))
      throw here.error('give exactly one of "upper" or "equal".');
    if (equal !== undefined && quadrature)
      throw here.at('equal').error('a pair of weights can only have an "upper".');
    if (equal !== undefined && share.jobs)
      throw here
        .at('equal')
        .error('with jobs, nothing is drawn while none is open, so a limit can only have an "upper".');
    return {
      name,
      bound,
      isEqual: equal !== undefined,
      weights,
      ...(quadrature && { quadrature }),
      ...(meter && { safe: meter.safe }),
    };
  });
  return { limits, groups, scales };
}

/** Refuses limits that the fallbacks pass, or that no rates can meet. */
export function checkLimits(lease: LeasePlan, rates: NodeRates[], place: Place): void {
  const envelope = new Envelope(new Arena(), lease);
  const loadsOf = (): number[] => lease.limits.map((_, limit) => envelope.load(limit));
  const ofFallbacks = loadsOf();
  for (const [node, { lower }] of rates.entries())
    if (lower > lease.fallbacks[node]) envelope.include(node, lower);
  const ofLowest = loadsOf();
  for (const [i, { name, bound, isEqual, weights, safe = Infinity }] of lease.limits.entries()) {
    const margin = ROUNDING * Math.abs(bound);
    const refuse = (message: string): Error => place.at(i, isEqual ? 'equal' : 'upper').error(message);
    if (!isEqual && ofFallbacks[i] > bound + margin) {
      throw refuse(
        `the fallbacks alone put ${shown(ofFallbacks[i])} on ${quote(name)}, past its upper of ${bound}, so nothing could keep it when commands stop. Lower rate.fallback, or raise the limit.`,
      );
    }
    if (!isEqual && ofFallbacks[i] > safe + margin) {
      throw place
        .at(i, 'meter', 'safe')
        .error(
          `the fallbacks alone put ${shown(ofFallbacks[i])} on ${quote(name)}, so it cannot be lowered to ${safe}.`,
        );
    }
    if (!isEqual && ofLowest[i] > bound + margin) {
      throw refuse(
        `${quote(name)} cannot be met: the lowest rates put ${shown(ofLowest[i])} on it, past its upper of ${bound}. Lower rate.lower, or raise the limit.`,
      );
    }
    const [least, most] = [Math.min, Math.max].map((pick) =>
      rates.reduce((sum, { lower, upper }, node) => {
        const weight = weights[lease.groups[node]] * lease.scales[node];
        return sum + pick(weight * lower, weight * upper);
      }, 0),
    );
    if (isEqual && (bound < least - margin || bound > most + margin)) {
      throw refuse(
        `the demand of ${bound} on ${quote(name)} cannot be met: the nodes' rates allow from ${shown(least)} to ${shown(most)}.`,
      );
    }
  }
}

export function planPackings(lease: LeasePlan, rates: NodeRates[]): PackingPlan[] {
  const ofFallbacks = new Envelope(new Arena(), lease);
  return lease.limits.map(({ weights, quadrature }, limit) => {
    const devices = rates
      .map(({ least, upper, fallback }, node) => {
        const group = lease.groups[node];
        const weight =
          lease.scales[node] * (quadrature ? Math.hypot(weights[group], quadrature[group]) : weights[group]);
        return { start: weight * Math.max(0, least - fallback), width: shown(weight * (upper - fallback)) };
      })
      .filter(({ width }) => width > 0);
    const widths = devices.map(({ width }) => width);
    const widest = Math.max(0, ...widths);
    return {
      base: ofFallbacks.load(limit),
      least: Math.max(0, ...devices.map(({ start }) => start)),
      narrowest: Math.min(widest, ...widths),
      widest,
      total: widths.reduce((sum, width) => sum + width, 0),
    };
  });
}

/**
 * The sets of totals that can make a pair longest: for each direction, those that point its way. A set is left out
 * if one more total always lengthens it.
 */
function worstMixes(totals: Pair[], base: Pair): boolean[][] {
  const dot = (a: Pair, b: Pair): number => a[0] * b[0] + a[1] * b[1];
  const turns = totals
    .filter((total) => dot(total, total) > 0)
    .flatMap(([real, imaginary]) => [Math.atan2(real, -imaginary), Math.atan2(-real, imaginary)])
    .sort((a, b) => a - b);
  const mixes = turns.map((turn, i) => {
    const angle = (turn + (turns[i + 1] ?? turns[0] + 2 * Math.PI)) / 2;
    return totals.map((total) => dot(total, [Math.cos(angle), Math.sin(angle)]) > 1e-12);
  });
  const isOutdone = (mix: boolean[]): boolean =>
    totals.some(
      (other, t) =>
        !mix[t] && dot(other, base) >= 0 && totals.every((total, u) => !mix[u] || dot(other, total) > 0),
    );
  const worst = mixes.filter((mix) => mix.includes(true) && !isOutdone(mix));
  return [...new Map(worst.map((mix) => [mix.join(), mix])).values()];
}

/** An `upper` must hold whichever nodes fall back, so the solver may count no relief from a node's being off its fallback. */
export function planRows({ limits, groups, scales, fallbacks }: LeasePlan, sides: number): RowPlan[] {
  const bySide = (weights: number[]): number[] =>
    weights.flatMap((weight) => [weight, -weight].slice(0, sides));
  const baseOf = (weights: number[]): number =>
    fallbacks.reduce((sum, rate, node) => sum + weights[groups[node]] * scales[node] * rate, 0);
  return limits.flatMap(({ isEqual, weights, quadrature }, limit): RowPlan[] => {
    const real = bySide(weights);
    if (!quadrature)
      return [
        { limit, base: [baseOf(weights)], real: isEqual ? real : real.map((weight) => Math.max(0, weight)) },
      ];
    const imaginary = bySide(quadrature);
    const base: Pair = [baseOf(weights), baseOf(quadrature)];
    return worstMixes(
      real.map((weight, t) => [weight, imaginary[t]]),
      base,
    ).map((mix) => ({
      limit,
      base,
      real: real.map((weight, t) => (mix[t] ? weight : 0)),
      imaginary: imaginary.map((weight, t) => (mix[t] ? weight : 0)),
    }));
  });
}
