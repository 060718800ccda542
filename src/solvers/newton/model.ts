import type { Arena } from '../../math/arena.ts';
import { foldRow, rowBase, solveUpper, triangleLength } from '../../math/triangle.ts';
import { addScaled, copyFrom, type Vector, weightedNorm } from '../../math/vector.ts';

/** A smaller column has underflowed, or soon would. */
const SCALE_MIN = 1e-140;
/** A variable takes part in a flat direction when it holds this share of it. */
const INVOLVED = 1e-4;
/** A flat direction's pivot, as a share of the weakest true one: constraints prefer to move along it. */
const SOFTNESS = 1e-2;

/**
 * The root's quadratic model ½ sᵀRᵀR s + g·s of the fleet's cost. Each column is judged by its own size,
 * so nothing here depends on the units of the variables.
 */
export class NewtonModel {
  readonly factor: Vector;
  /** The norm of each column of R, or 0. */
  readonly scales: Vector;
  /** For each variable, whether its column depends on those before it. */
  readonly flat: Uint8Array;
  flatCount = 0;
  /** About the smallest singular value of the other columns, once each is scaled to 1. */
  weakest = 1;
  /** Whether the cost falls along a flat direction; set by `whitenGradient`. */
  sloped = false;
  /** How far from the span of the others a scaled column must lie not to be flat. */
  resolution = 0;
  private readonly direction: Vector;

  constructor(
    arena: Arena,
    private readonly dimension: number,
  ) {
    this.factor = arena.floats(triangleLength(dimension));
    this.scales = arena.floats(dimension);
    this.flat = arena.bytes(dimension);
    this.direction = arena.floats(dimension);
  }

  /** Finds the flat columns of `factor`, and leaves each a row with nothing but a pivot of 1. */
  analyse(): void {
    const { dimension, factor, scales, direction } = this;
    scales.fill(0);
    for (let i = 0, at = 0; i < dimension; i++) {
      for (let j = i; j < dimension; j++, at++) scales[j] += factor[at] * factor[at];
    }
    this.flatCount = 0;
    this.weakest = 1;
    for (let j = 0; j < dimension; j++) {
      const base = rowBase(dimension, j);
      scales[j] = Math.sqrt(scales[j]) < SCALE_MIN ? 0 : Math.sqrt(scales[j]);
      this.directionInto(direction, j);
      const strength = scales[j] > 0 ? Math.abs(factor[base + j]) / weightedNorm(direction, scales) : 0;
      this.flat[j] = strength > this.resolution ? 0 : 1;
      if (!this.flat[j]) {
        this.weakest = Math.min(this.weakest, strength);
        continue;
      }
      this.flatCount++;
      for (let k = 0; k < dimension; k++) direction[k] = k > j ? factor[base + k] : 0;
      factor.fill(0, base + j, base + dimension);
      foldRow(factor, direction);
      factor[base + j] = 1;
    }
  }

  /**
   * Replaces g by R⁻ᵀg and sets the pivots of the flat columns. Where the slope along one exceeds `noise`
   * times the size of its direction, the pivot makes the step as long as `reach`; a lesser slope is zero.
   */
  whitenGradient(gradient: Vector, noise: number, reach: number, easing: number): void {
    const { dimension, factor, flat, scales, direction } = this;
    let softest = Infinity;
    this.substitute(gradient, false);
    for (let j = 0; j < dimension; j++) {
      if (!flat[j]) continue;
      this.directionInto(direction, j);
      const pivot = Math.sqrt(Math.abs(gradient[j]) / (reach * easing));
      if (noise < Infinity && Math.abs(gradient[j]) > noise * weightedNorm(direction, scales)) {
        factor[rowBase(dimension, j) + j] = pivot;
        gradient[j] /= pivot;
        softest = Math.min(softest, pivot);
      } else gradient[j] = 0;
    }
    this.sloped = softest < Infinity;
    for (let j = 0; j < dimension; j++) {
      if (!flat[j] || gradient[j] !== 0) continue;
      const pivot = (SOFTNESS * this.weakest * this.scaleOf(j)) / Math.sqrt(easing);
      factor[rowBase(dimension, j) + j] = Math.min(pivot, softest);
    }
  }

  /** Replaces a normal a by R⁻ᵀa. */
  whiten(normal: Vector): void {
    this.substitute(normal, true);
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

  /** Marks each variable that takes part in a flat direction, and unmarks the others. */
  markUndetermined(marks: Uint8Array): void {
    const { direction, scales } = this;
    marks.set(this.flat);
    for (let j = 0; j < this.dimension; j++) {
      if (!this.flat[j] || scales[j] === 0) continue;
      this.directionInto(direction, j);
      const least = INVOLVED * weightedNorm(direction, scales);
      for (let i = 0; i < j; i++) if (Math.abs(direction[i]) * scales[i] > least) marks[i] = 1;
    }
  }

  /**
   * Moves x along the flat directions to where its first `counted` entries are smallest: the answer
   * that a vanishing l2 would pick, whatever the start. `marks` comes from `markUndetermined`.
   */
  shorten(x: Vector, counted: number, marks: Uint8Array, basis: Vector): void {
    const { dimension, direction } = this;
    for (let j = 0, count = 0; j < dimension; j++) {
      if (!this.flat[j]) continue;
      this.directionInto(direction, j);
      for (let k = 0; k < count; k++) {
        let along = 0;
        for (let i = 0; i < counted; i++) if (marks[i]) along += basis[k * dimension + i] * direction[i];
        for (let i = 0; i < dimension; i++) direction[i] -= along * basis[k * dimension + i];
      }
      let squares = 0;
      let along = 0;
      for (let i = 0; i < counted; i++) {
        if (!marks[i]) continue;
        squares += direction[i] * direction[i];
        along += direction[i] * x[i];
      }
      if (squares === 0) {
        if (j >= counted) x[j] = 0;
        continue;
      }
      addScaled(x, -along / squares, direction);
      for (let i = 0; i < dimension; i++) basis[count * dimension + i] = direction[i] / Math.sqrt(squares);
      count++;
    }
  }

  load(source: Vector): void {
    copyFrom(this.factor, source);
  }

  /** Writes the v with v[j] = 1, and zeros after it, that the rows of R above j map to zero. */
  private directionInto(direction: Vector, j: number): void {
    const { dimension, factor } = this;
    direction.fill(0);
    for (let i = 0; i < j; i++) direction[i] = -factor[rowBase(dimension, i) + j];
    solveUpper(factor, dimension, direction, j);
    direction[j] = 1;
  }

  /** Forward substitution. At a flat column, what is left of a cancellation counts as zero. */
  private substitute(v: Vector, divideFlat: boolean): void {
    const { dimension, factor, flat } = this;
    for (let j = 0; j < dimension; j++) {
      let sum = v[j];
      let terms = Math.abs(sum);
      for (let i = 0, at = j; i < j; i++, at += dimension - i) {
        sum -= factor[at] * v[i];
        terms += Math.abs(factor[at] * v[i]);
      }
      if (flat[j] && Math.abs(sum) <= this.resolution * terms) sum = 0;
      v[j] = flat[j] && !divideFlat ? sum : sum / factor[rowBase(dimension, j) + j];
    }
  }
}
