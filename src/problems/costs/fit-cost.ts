import type { Arena } from '../../math/arena.ts';
import { addScaledPrecisely, dotPrecisely } from '../../math/double-double.ts';
import { eigenRangeInto, expandFactor, foldRow, rowBase, triangleLength } from '../../math/triangle.ts';
import { norm, scale, type Vector } from '../../math/vector.ts';
import { LOSSES } from '../losses/by-name.ts';
import type { Loss, LossKind } from '../losses/loss.ts';
import type { FactoredCost } from '../problem.ts';
import type { FitPlan } from '../problem-plan.ts';
import { DenseStore, type RowStore } from '../rows/row-store.ts';
import { WeightedRows } from '../rows/weighted-rows.ts';
import { CentredFactor } from './centred-factor.ts';
import { Gram } from './gram.ts';

export const BLOCK_ROWS = 64;
/** Up to this many variables the curvature's range is exact; beyond, it comes from power iteration. */
const EXACT_RANGE_MAX = 32;
const GRAM_VARIABLES_MAX = 64;
/** No solver factors the curvature of a wider fit. */
const FACTORED_VARIABLES_MAX = 2000;
const CURVATURE_MAX = 1e100;
const POWER_STEPS = 40;
/** Power iteration approaches the largest eigenvalue from below. */
const POWER_MARGIN = 1.1;

/** The sum of a loss over rows, plus l2/2 ‖w‖². x is the weights, then the intercept if there is one. */
export class FitCost implements FactoredCost {
  readonly quadratic: boolean;
  readonly kind: LossKind;
  /** A solver may put another loss with the same kind of target in its place for a round. */
  loss: Loss;
  /** In an open fleet, the whole of the fleet's at the root, and 0 elsewhere. */
  l2: number;
  readonly isRidgeWhole: boolean;
  readonly intercept: boolean;
  /** How many variables, from the first, `l2` weighs on. */
  readonly penalised: number;
  evaluations = 0;
  /** One number for each of up to `BLOCK_ROWS` rows. */
  readonly block: Vector;
  protected readonly centred: CentredFactor | undefined;
  private readonly gram: Gram | undefined;
  private readonly row: Vector;
  private readonly scratch: Vector;

  constructor(
    arena: Arena,
    plan: FitPlan,
    readonly rows: RowStore,
  ) {
    const dimension = rows.width + (plan.intercept ? 1 : 0);
    this.kind = LOSSES[plan.loss];
    this.quadratic = this.kind.isQuadratic === true;
    this.loss = this.weighted(this.kind.create(plan));
    this.l2 = plan.l2;
    this.isRidgeWhole = plan.isRidgeWhole === true;
    this.intercept = plan.intercept;
    this.penalised = this.kind.needsRidge ? dimension : rows.width;
    const isTall = rows instanceof DenseStore && dimension <= Math.min(rows.capacity, GRAM_VARIABLES_MAX);
    this.gram = this.quadratic && isTall ? new Gram(arena, rows, dimension) : undefined;
    this.centred =
      plan.intercept && dimension <= FACTORED_VARIABLES_MAX ? new CentredFactor(arena, dimension) : undefined;
    this.block = arena.floats(Math.min(BLOCK_ROWS, rows.capacity));
    this.row = arena.floats(dimension);
    this.scratch = arena.floats(dimension <= EXACT_RANGE_MAX ? triangleLength(dimension) : dimension);
  }

  /** The least that the rows could cost, if each had a score of its own. */
  get floor(): number {
    const { rows, block, kind } = this;
    let sum = 0;
    for (let i = 0; kind.leastOf && i < rows.count; i++) {
      this.weightsInto(block, i, i + 1);
      sum += block[0] * kind.leastOf(rows.targets[i]);
    }
    return sum;
  }

  /** The loss as these rows pay it. Call it only at the start. */
  weighted(loss: Loss): Loss {
    return this.rows instanceof WeightedRows ? this.rows.weighted(loss) : loss;
  }

  /** Writes the weights of the rows `from` up to `to`. */
  weightsInto(block: Vector, from: number, to: number): void {
    block.fill(1, 0, to - from);
    if (this.rows instanceof WeightedRows) this.rows.weigh(block, from, to);
  }

  evaluate(gradient: Vector, x: Vector): number {
    this.sweep(gradient, x, true);
    return this.valueAt(x);
  }

  /** Like `evaluate` at x + `low`, and also writes what rounding took from each entry of the gradient. */
  evaluatePrecisely(gradient: Vector, gradientLow: Vector, x: Vector, low: Vector): number {
    const { block, rows, loss } = this;
    this.startSweep(gradient, x);
    gradientLow.fill(0);
    for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
      const to = this.argumentsAt(from, x, low);
      loss.addValues(block, rows.targets, from, to);
      loss.toSlopes(block, rows.targets, from, to);
      for (let i = from; i < to; i++)
        addScaledPrecisely(gradient, gradientLow, block[i - from], this.rowAt(i));
    }
    return this.valueAt(x);
  }

  gradientInto(gradient: Vector, x: Vector): void {
    this.sweep(gradient, x, false);
  }

  factorInto(factor: Vector, x: Vector, damping: number, low?: Vector): void {
    const { block, rows, loss } = this;
    loss.damping = damping;
    this.startFactor(factor);
    for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
      const to = this.argumentsAt(from, x, low);
      loss.toCurvatures(block, rows.targets, from, to);
      this.foldBlock(factor, from, to, this.centred);
    }
    this.finishFactor(factor);
  }

  curvatureInto(triangle: Vector, x: Vector, damping: number): void {
    this.factorInto(triangle, x, damping);
    expandFactor(triangle, this.row.length);
  }

  curvatureRangeInto(range: Vector): void {
    const { block, rows, scratch } = this;
    const dimension = this.row.length;
    if (dimension <= EXACT_RANGE_MAX) {
      this.startFactor(scratch);
      // A factor of infinities would be no number at all.
      block.fill(Math.min(this.loss.curvatureMax, CURVATURE_MAX));
      for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
        this.foldBlock(scratch, from, Math.min(from + BLOCK_ROWS, rows.count));
      }
      expandFactor(scratch, dimension);
      eigenRangeInto(range, scratch, dimension);
      if (!this.quadratic) range[0] = 0;
    } else {
      range[0] = 0;
      range[1] = this.loss.curvatureMax * this.largestEigenvalue() + this.l2;
    }
    if (this.penalised === dimension) range[0] = Math.max(range[0], this.l2);
  }

  /** Writes the sum of squares of each column, the intercept's too. */
  squaresInto(squares: Vector): void {
    const { rows, block } = this;
    squares.fill(0);
    rows.addSquares(squares);
    for (let from = 0; this.intercept && from < rows.count; from += BLOCK_ROWS) {
      const to = Math.min(from + BLOCK_ROWS, rows.count);
      this.weightsInto(block, from, to);
      for (let i = 0; i < to - from; i++) squares[rows.width] += block[i];
    }
  }

  private startSweep(gradient: Vector, x: Vector): void {
    const { loss, l2, penalised } = this;
    this.evaluations++;
    loss.value = 0;
    loss.excess = 0;
    loss.gap = 0;
    for (let j = 0; j < this.row.length; j++) gradient[j] = j < penalised ? l2 * x[j] : 0;
  }

  /** After a sweep that has summed the values. */
  private valueAt(x: Vector): number {
    let squares = 0;
    for (let j = 0; j < this.penalised; j++) squares += x[j] * x[j];
    return this.loss.value + (this.l2 * squares) / 2;
  }

  private sweep(gradient: Vector, x: Vector, valued: boolean): void {
    const { block, rows, loss } = this;
    this.startSweep(gradient, x);
    // The tree solvers, which ask for the value too, need the digits that AᵀA loses.
    if (this.gram && !valued) {
      this.gram.addGradient(gradient, x);
      return;
    }
    for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
      const to = this.argumentsAt(from, x);
      if (valued) loss.addValues(block, rows.targets, from, to);
      loss.toSlopes(block, rows.targets, from, to);
      this.addBlock(gradient, from, to);
    }
  }

  /** Fills the block that starts at `from` with what the loss is a function of, and returns where it ends. */
  argumentsAt(from: number, x: Vector, low?: Vector): number {
    const { block, rows } = this;
    const isResidual = this.kind.target === 'number';
    if (low) {
      const to = Math.min(from + BLOCK_ROWS, rows.count);
      for (let i = from; i < to; i++)
        block[i - from] = dotPrecisely(isResidual ? -rows.targets[i] : 0, this.rowAt(i), x, low);
      return to;
    }
    const to = this.score(from, x);
    if (isResidual) for (let i = from; i < to; i++) block[i - from] -= rows.targets[i];
    return to;
  }

  /** With the intercept's 1. */
  rowAt(index: number): Vector {
    const { row, rows } = this;
    row.fill(0);
    rows.rowInto(row, index);
    if (this.intercept) row[rows.width] = 1;
    return row;
  }

  protected finishFactor(factor: Vector): void {
    this.centred?.finish(factor, this.row);
  }

  /** Scores the block that starts at `from`, and returns where it ends. */
  private score(from: number, x: Vector): number {
    const { block, rows } = this;
    const to = Math.min(from + BLOCK_ROWS, rows.count);
    const offset = this.intercept ? x[rows.width] : 0;
    for (let i = 0; i < to - from; i++) block[i] = offset;
    rows.addScores(block, from, to, x);
    return to;
  }

  private addBlock(sum: Vector, from: number, to: number): void {
    this.rows.addRows(sum, this.block, from, to);
    if (!this.intercept) return;
    let part = 0;
    for (let i = 0; i < to - from; i++) part += this.block[i];
    sum[this.rows.width] += part;
  }

  private startFactor(factor: Vector): void {
    const dimension = this.row.length;
    factor.fill(0, 0, triangleLength(dimension));
    for (let j = 0; j < this.penalised; j++) factor[rowBase(dimension, j) + j] = Math.sqrt(this.l2);
  }

  private foldBlock(factor: Vector, from: number, to: number, centred?: CentredFactor): void {
    const { block } = this;
    for (let i = from; i < to; i++) {
      if (block[i - from] === 0) continue;
      const row = this.rowAt(i);
      if (centred) {
        centred.weight = block[i - from];
        centred.add(factor, row);
        continue;
      }
      const weight = Math.sqrt(block[i - from]);
      for (let j = 0; j < row.length; j++) row[j] *= weight;
      foldRow(factor, row);
    }
  }

  /** Of AᵀA, from above. */
  private largestEigenvalue(): number {
    const { row: direction, scratch: image, rows } = this;
    this.squaresInto(image);
    let trace = 0;
    for (let j = 0; j < image.length; j++) {
      trace += image[j];
      image[j] = Math.sqrt(image[j]) * (1.5 + Math.sin(j * j));
    }
    for (let step = 0; step < POWER_STEPS && trace > 0; step++) {
      direction.set(image);
      scale(direction, 1 / norm(image));
      image.fill(0);
      for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
        this.addBlock(image, from, this.score(from, direction));
      }
    }
    // The trace of weighted rows bounds another matrix.
    return Math.min(rows instanceof WeightedRows ? Infinity : trace, POWER_MARGIN * norm(image));
  }
}
