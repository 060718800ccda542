import type { Arena } from '../../../math/arena.ts';
import { foldRow, rowBase, solveUpper, triangleLength } from '../../../math/triangle.ts';
import { type Vector, weightedNorm } from '../../../math/vector.ts';

/** A smaller column has underflowed, or soon would. */
const SCALE_MIN = 1e-140;

/**
 * The curvature RᵀR of the root's quadratic model, and its rank. Each column is judged against its own
 * rounding error, so nothing here depends on the units of the variables.
 */
export class LocalModel {
  readonly factor: Vector;
  /** The norm of each column of R, or 0. */
  readonly scales: Vector;
  /** For each variable, whether its column depends on those before it, to rounding. */
  readonly isFlat: Uint8Array;
  nullity = 0;
  /** About the smallest singular value of the other columns, once each is scaled to 1. */
  weakest = 1;
  /** The largest share of one of their pivots that rounding could account for. */
  pivotError = 0;
  /** A column's rounding error, as shares of its norm and of its norm around the last column. */
  offsetNoise = 0;
  spreadNoise = 0;
  /** What `directionOf` last wrote. */
  readonly direction: Vector;
  private readonly noises: Vector;

  /** `isCentred` says that the last column is an intercept, around which the nodes have factored. */
  constructor(
    arena: Arena,
    private readonly dimension: number,
    private readonly isCentred: boolean,
  ) {
    this.factor = arena.floats(triangleLength(dimension));
    this.scales = arena.floats(dimension);
    this.isFlat = arena.bytes(dimension);
    this.direction = arena.floats(dimension);
    this.noises = arena.floats(dimension);
  }

  /** Finds the flat columns of `factor`, and leaves each a row with nothing but a pivot of 1. */
  analyse(): void {
    const { dimension, factor, scales, direction } = this;
    this.measureColumns();
    this.nullity = 0;
    this.weakest = 1;
    this.pivotError = 0;
    for (let j = 0; j < dimension; j++) {
      const base = rowBase(dimension, j);
      const pivot = scales[j] > 0 ? Math.abs(factor[base + j]) : 0;
      const noise = pivot > 0 ? weightedNorm(this.directionOf(j), this.noises) : 0;
      this.isFlat[j] = pivot > noise ? 0 : 1;
      if (!this.isFlat[j]) {
        this.weakest = Math.min(this.weakest, pivot / weightedNorm(direction, scales));
        this.pivotError = Math.max(this.pivotError, noise / pivot);
        continue;
      }
      this.nullity++;
      for (let k = 0; k < dimension; k++) direction[k] = k > j ? factor[base + k] : 0;
      factor.fill(0, base + j, base + dimension);
      foldRow(factor, direction);
      factor[base + j] = 1;
    }
  }

  /** The v with v[j] = 1, and zeros after it, that the rows of R above j map to zero. */
  directionOf(j: number): Vector {
    const { dimension, factor, direction } = this;
    direction.fill(0);
    for (let i = 0; i < j; i++) direction[i] = -factor[rowBase(dimension, i) + j];
    if (this.scales[j] > 0) solveUpper(factor, dimension, direction, j);
    direction[j] = 1;
    return direction;
  }

  /** Gives a flat column the curvature pivot², which makes the model strictly convex. */
  setPivot(j: number, pivot: number): void {
    this.factor[rowBase(this.dimension, j) + j] = pivot;
  }

  /** Replaces v by R⁻ᵀv. At a flat column, what is left of a cancellation counts as zero. */
  whiten(v: Vector): void {
    const { dimension, factor, isFlat } = this;
    const cancelled = Math.min(1e-9, 1e-14 / this.weakest);
    for (let j = 0; j < dimension; j++) {
      let sum = v[j];
      let terms = 0;
      for (let i = 0, at = j; i < j; i++, at += dimension - i) {
        sum -= factor[at] * v[i];
        terms += Math.abs(factor[at] * v[i]);
      }
      v[j] = isFlat[j] && Math.abs(sum) <= cancelled * terms ? 0 : sum / factor[rowBase(dimension, j) + j];
    }
  }

  /** Replaces u by R⁻¹u. */
  unwhiten(u: Vector): void {
    solveUpper(this.factor, this.dimension, u, this.dimension);
  }

  /** A column's norm; a column of zeros counts as large as the smallest other one. */
  scaleOf(variable: number): number {
    const { scales } = this;
    if (scales[variable] > 0) return scales[variable];
    let least = Infinity;
    for (let j = 0; j < scales.length; j++) if (scales[j] > 0) least = Math.min(least, scales[j]);
    return least < Infinity ? least : 1;
  }

  private measureColumns(): void {
    const { dimension, factor, scales } = this;
    const last = dimension - 1;
    for (let j = last; j >= 0; j--) {
      let squares = 0;
      let product = 0;
      for (let i = 0, base = 0; i <= j; i++, base += dimension - i) {
        squares += factor[base + j] ** 2;
        product += factor[base + j] * factor[base + last];
      }
      scales[j] = Math.sqrt(squares) < SCALE_MIN ? 0 : Math.sqrt(squares);
      const mean = this.isCentred && scales[last] > 0 ? product / scales[last] ** 2 : 0;
      let spread = 0;
      for (let i = 0, base = 0; i < dimension; i++, base += dimension - i) {
        spread += ((i <= j ? factor[base + j] : 0) - mean * factor[base + last]) ** 2;
      }
      this.noises[j] = this.offsetNoise * scales[j] + this.spreadNoise * Math.sqrt(spread);
    }
  }
}
