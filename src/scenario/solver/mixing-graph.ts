import type { Vector } from '../../math/vector.ts';
import { type Mode, slowestMode } from './mixing-spectrum.ts';

/** Enough for three digits, which is all that a bound on the step needs. */
const LOWEST_PRODUCTS_MAX = 60;

/**
 * The two-way links of a fleet, each of which is up in a round with the same chance. With one weight
 * for each link, a round's matrix is W = I − Σ w·(eᵢ − eⱼ)(eᵢ − eⱼ)ᵀ over the links that are up.
 */
export class MixingGraph {
  /** Link e joins `lows[e]` and `highs[e]`. */
  readonly lows: Int32Array;
  readonly highs: Int32Array;
  private readonly mixed: Vector;

  constructor(
    readonly count: number,
    links: [low: number, high: number][],
    private readonly upChance: number,
  ) {
    this.lows = Int32Array.from(links, ([low]) => low);
    this.highs = Int32Array.from(links, ([, high]) => high);
    this.mixed = new Float64Array(count);
  }

  /** For each node, the sum of the values on its links. */
  sumsAtNodes(values: Vector): Vector {
    const sums = new Float64Array(this.count);
    for (let e = 0; e < values.length; e++) {
      sums[this.lows[e]] += values[e];
      sums[this.highs[e]] += values[e];
    }
    return sums;
  }

  metropolis(): Vector {
    const degrees = this.sumsAtNodes(new Float64Array(this.lows.length).fill(1));
    return Float64Array.from(this.lows, (low, e) => 1 / (1 + Math.max(degrees[low], degrees[this.highs[e]])));
  }

  /** μ̄², the largest eigenvalue of E[W²] − J, where E[W²] is E[W]² plus each link's variance. */
  slowestMode(weights: Vector, productsMax?: number): Mode {
    const { mixed, upChance } = this;
    const means = weights.map((weight) => upChance * weight);
    const variances = weights.map((weight) => 2 * upChance * (1 - upChance) * weight ** 2);
    const apply = (product: Vector, v: Vector): void => {
      mixed.set(v);
      this.addFlows(mixed, -1, means, v);
      product.set(mixed);
      this.addFlows(product, -1, means, mixed);
      if (upChance < 1) this.addFlows(product, 1, variances, v);
    };
    return slowestMode(this.count, apply, productsMax);
  }

  /** The smallest eigenvalue of W when every link is up. A link that fails can only raise it. */
  lowestEigenvalue(weights: Vector): number {
    const halfLaplacian = (product: Vector, v: Vector): void =>
      this.addFlows(product.fill(0), 0.5, weights, v);
    return 1 - 2 * slowestMode(this.count, halfLaplacian, LOWEST_PRODUCTS_MAX).value;
  }

  /** The gradient of vᵀE[W²]v with respect to the weights. */
  slopeAlong(v: Vector, weights: Vector): Vector {
    const { lows, highs, mixed, upChance } = this;
    mixed.set(v);
    this.addFlows(mixed, -upChance, weights, v);
    return weights.map((weight, e) => {
      const gap = v[lows[e]] - v[highs[e]];
      return 2 * upChance * gap * (2 * (1 - upChance) * weight * gap - (mixed[lows[e]] - mixed[highs[e]]));
    });
  }

  /** sum += factor · L·v, for the Laplacian L with these weights. */
  private addFlows(sum: Vector, factor: number, weights: Vector, v: Vector): void {
    const { lows, highs } = this;
    for (let e = 0; e < weights.length; e++) {
      const flow = factor * weights[e] * (v[lows[e]] - v[highs[e]]);
      sum[lows[e]] += flow;
      sum[highs[e]] -= flow;
    }
  }
}
