import type { Arena } from '../../math/arena.ts';
import { dot, norm, type Vector } from '../../math/vector.ts';
import type { FitCost } from '../../problems/costs/fit-cost.ts';

/** Few rows bend the cost as much as they could. This weight against l2 took the fewest rounds in trials. */
const BENDING_SHARE = 0.02;
/** A column's scatter is a difference of two sums, and below this share of them it is mostly rounding. */
const SCATTER_SHARE_MIN = 1e-13;
/** Weights that move the scores by less than this share of their mean are held to fewer digits. */
const LEVEL_SHARE = 1e-5;
/** Below this share they count as 0, and only what they add to the scores is measured. */
const ZERO_SHARE = 1e-11;

/**
 * What the root knows of a fit's columns: a first guess at the Hessian, which makes their units and
 * offsets immaterial. It is diagonal once each column's mean has been moved into the intercept, which
 * is the last variable. For any other cost it is the identity.
 */
export class ColumnScales {
  /** Each column's sum of squares. */
  readonly squares: Vector;
  /** 0 for the intercept, and for all where the columns are not centred. */
  readonly means: Vector;
  readonly diagonal: Vector;
  private readonly last: number;
  private hasFreeIntercept = false;

  constructor(arena: Arena, dimension: number) {
    this.squares = arena.floats(dimension);
    this.means = arena.floats(dimension);
    this.diagonal = arena.floats(dimension);
    this.last = dimension - 1;
  }

  clear(): void {
    this.squares.fill(1);
    this.means.fill(0);
    this.diagonal.fill(1);
    this.hasFreeIntercept = false;
  }

  /** Call once `squares` and `means` are in place. */
  weigh(fit: FitCost, l2: number): void {
    const { diagonal, last } = this;
    this.hasFreeIntercept = fit.penalised === last;
    for (let j = 0; j <= last; j++) {
      diagonal[j] = BENDING_SHARE * fit.loss.curvatureMax * this.scatter(j) + (j < fit.penalised ? l2 : 0);
      if (diagonal[j] < 1e-280) diagonal[j] = 1;
    }
  }

  /** Multiplies a gradient by the inverse of the guess. */
  solve(vector: Vector): void {
    const { means, diagonal, last } = this;
    const level = vector[last];
    for (let j = 0; j <= last; j++) vector[j] = (vector[j] - means[j] * level) / diagonal[j];
    vector[last] -= dot(means, vector);
  }

  /** sᵀHs for a step s and the guess H. */
  stepSquares(step: Vector): number {
    const { means, diagonal, last } = this;
    let sum = diagonal[last] * (step[last] + dot(means, step)) ** 2;
    for (let j = 0; j < last; j++) sum += diagonal[j] * step[j] * step[j];
    return sum;
  }

  /** gᵀH⁻¹g for a gradient g. */
  gradientSquares(gradient: Vector): number {
    const { means, diagonal, last } = this;
    let sum = 0;
    for (let j = 0; j <= last; j++) sum += (gradient[j] - means[j] * gradient[last]) ** 2 / diagonal[j];
    return sum;
  }

  /** The most that a column's sum of squares exceeds its curvature in the guess, where x gives it any weight. */
  offsetRatio(x: Vector): number {
    let ratio = 0;
    for (let j = 0; j <= this.last; j++) {
      if (x[j] !== 0) ratio = Math.max(ratio, this.squares[j] / this.diagonal[j]);
    }
    return ratio;
  }

  /** The length of x with each entry in units of the scores that it gives. */
  scoreLength(x: Vector): number {
    let sum = 0;
    for (let j = 0; j < x.length; j++) sum += this.squares[j] * x[j] * x[j];
    return Math.sqrt(sum);
  }

  /** The length of x without a free intercept, which columns with an offset make far larger than any weight. */
  weightLength(x: Vector): number {
    let sum = 0;
    for (let j = 0; j < (this.hasFreeIntercept ? this.last : x.length); j++) sum += x[j] * x[j];
    return Math.sqrt(sum);
  }

  /**
   * An error over the size of x, by the worst of four measures. It is taken as it is and in scores, so that
   * no choice of units hides it; and both ways again for the weights alone, so that no offset does.
   */
  share(error: Vector, x: Vector): number {
    const { squares, means, last } = this;
    const whole = Math.max(norm(error) / norm(x), this.scoreLength(error) / this.scoreLength(x));
    if (!this.hasFreeIntercept) return whole;
    const centred = this.centredLength(x);
    const level = Math.sqrt(squares[last]) * Math.abs(x[last] + dot(means, x));
    const plain = centred > ZERO_SHARE * level ? this.weightLength(error) / this.weightLength(x) : 0;
    const worst = Math.max(plain * centred, this.centredLength(error));
    return Math.max(whole, worst / (centred + LEVEL_SHARE * level) || 0);
  }

  /** The length of the weights, each at the scale of its centred column. */
  private centredLength(x: Vector): number {
    let sum = 0;
    for (let j = 0; j < this.last; j++) sum += this.scatter(j) * x[j] * x[j];
    return Math.sqrt(sum);
  }

  /** A column's sum of squares about its mean. */
  private scatter(j: number): number {
    const { squares, means, last } = this;
    return Math.max(squares[j] - squares[last] * means[j] ** 2, SCATTER_SHARE_MIN * squares[j]);
  }
}
