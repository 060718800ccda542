import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { LeasePlan, LimitPlan } from './share-plan.ts';

/** A sum that should equal its bound may pass it in the last digits. */
export const ROUNDING = 1e-12;

/** The angle of a pair of weights, or of its opposite, in [0, π). */
function lineAngle(real: number, imaginary: number): number {
  return isFlipped(real, imaginary) ? Math.atan2(0 - imaginary, -real) : Math.atan2(imaginary + 0, real);
}

function isFlipped(real: number, imaginary: number): boolean {
  return imaginary < 0 || (imaginary === 0 && real < 0);
}

function byAngle({ weights, quadrature }: LimitPlan): number[] {
  if (!quadrature) return [];
  const angles = weights.map((weight, group) => lineAngle(weight, quadrature[group]));
  return angles.map((_, group) => group).sort((a, b) => angles[a] - angles[b]);
}

/** A range of rates for each node, and the most that any mix of them puts on each limit. */
export class Envelope {
  readonly low: Vector;
  readonly high: Vector;
  private readonly groupLow: Vector;
  private readonly groupHigh: Vector;
  private readonly orders: number[][];

  constructor(
    arena: Arena,
    private readonly plan: LeasePlan,
  ) {
    this.low = arena.floatsFrom(plan.fallbacks);
    this.high = arena.floatsFrom(plan.fallbacks);
    this.groupLow = arena.floats(plan.limits[0].weights.length);
    this.groupHigh = arena.floats(plan.limits[0].weights.length);
    this.orders = plan.limits.map(byAngle);
    this.sum();
  }

  /** Call after writing to `low` and `high`. */
  sum(): void {
    const { groups, scales } = this.plan;
    this.groupLow.fill(0);
    this.groupHigh.fill(0);
    for (let node = 0; node < groups.length; node++) {
      this.groupLow[groups[node]] += scales[node] * this.low[node];
      this.groupHigh[groups[node]] += scales[node] * this.high[node];
    }
  }

  /** Stretches a node's range to hold this rate. */
  include(node: number, rate: number): void {
    const { groups, scales } = this.plan;
    this.groupLow[groups[node]] += scales[node] * Math.min(0, rate - this.low[node]);
    this.groupHigh[groups[node]] += scales[node] * Math.max(0, rate - this.high[node]);
    this.low[node] = Math.min(this.low[node], rate);
    this.high[node] = Math.max(this.high[node], rate);
  }

  /** Whether the rate is in the node's range, or could join it with every load within `bounds`, give or take `slack`. */
  admits(node: number, rate: number, bounds: Vector, slack: number): boolean {
    if (rate >= this.low[node] && rate <= this.high[node]) return true;
    const { groups, scales, limits } = this.plan;
    const sums = rate < this.low[node] ? this.groupLow : this.groupHigh;
    const before = sums[groups[node]];
    sums[groups[node]] += scales[node] * (rate - (rate < this.low[node] ? this.low : this.high)[node]);
    let fits = Number.isFinite(rate);
    for (let limit = 0; fits && limit < limits.length; limit++) {
      fits = limits[limit].isEqual || this.load(limit) <= bounds[limit] + slack * Math.abs(bounds[limit]);
    }
    sums[groups[node]] = before;
    return fits;
  }

  load(limit: number): number {
    const { groupLow, groupHigh } = this;
    const { weights, quadrature } = this.plan.limits[limit];
    if (quadrature) return this.longestPair(weights, quadrature, this.orders[limit]);
    let load = 0;
    for (let group = 0; group < weights.length; group++) {
      load += weights[group] * (weights[group] < 0 ? groupLow : groupHigh)[group];
    }
    return load;
  }

  /** The mixes fill a polygon whose edges are the groups' weights in order of angle, so this walks round its corners. */
  private longestPair(weights: number[], quadrature: number[], order: number[]): number {
    const { groupLow, groupHigh } = this;
    let real = 0;
    let imaginary = 0;
    for (let group = 0; group < weights.length; group++) {
      const start = (isFlipped(weights[group], quadrature[group]) ? groupHigh : groupLow)[group];
      real += weights[group] * start;
      imaginary += quadrature[group] * start;
    }
    let longest = 0;
    for (let edge = 0; edge < 2 * order.length; edge++) {
      const group = order[edge % order.length];
      const isForward = edge < order.length !== isFlipped(weights[group], quadrature[group]);
      const move = (isForward ? 1 : -1) * (groupHigh[group] - groupLow[group]);
      real += weights[group] * move;
      imaginary += quadrature[group] * move;
      longest = Math.max(longest, real * real + imaginary * imaginary);
    }
    return Math.sqrt(longest);
  }
}
