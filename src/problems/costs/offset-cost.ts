import type { Arena } from '../../math/arena.ts';
import { dotPrecisely } from '../../math/double-double.ts';
import { rowBase } from '../../math/triangle.ts';
import { largest, type Vector } from '../../math/vector.ts';
import type { FitPlan } from '../problem-plan.ts';
import type { RowStore } from '../rows/row-store.ts';
import { BLOCK_ROWS, FitCost } from './fit-cost.ts';

const LEVEL_STEPS_MAX = 200;
/** A score this far out has no slope left in doubles. */
const SCORE_MAX = 800;

/**
 * A fit in which the node has a level of its own, and has minimised over it. The gradient is then that of the
 * fit at that level, and the curvature is its Schur complement: the rows' scatter around their own mean.
 *
 * The cost does not depend on the last entry of x, which a closing round sets to the mean of the nodes' levels.
 * Rows are taken from the node's first, so that a column's offset costs no digit.
 */
export class OffsetCost extends FitCost {
  /** The rows' weights, summed. A node with none has no level. */
  weight = 0;
  /** After `factorInto`: the mean row, from the first, with each row weighted by its curvature; and that weight. */
  readonly mean: Vector;
  levelCurvature = 0;
  /** The first row, and then 0. */
  readonly origin: Vector;
  /** The level from the first row, and the slope there. */
  private shift = 0;
  private slope = 0;
  /** What each row's loss is a function of, without that level. */
  private readonly partial: Vector;
  private readonly zeros: Vector;
  private readonly spare: Vector;

  constructor(arena: Arena, plan: FitPlan, rows: RowStore) {
    super(arena, plan, rows);
    this.mean = arena.floats(rows.width + 1);
    this.origin = arena.floats(rows.width + 1);
    this.zeros = arena.floats(rows.width + 1);
    this.spare = arena.floats(rows.width + 1);
    this.partial = arena.floats(rows.capacity);
  }

  /** After `levelAt`: the level has run away, since the node's labels are all alike or its counts all 0. */
  get isRunaway(): boolean {
    return this.weight > 0 && this.kind.target !== 'number' && this.levelCurvature < 1e-200;
  }

  /** The node's own intercept, for the weights in x. */
  levelAt(x: Vector): number {
    this.eliminate(x, this.zeros);
    return this.shift - dotPrecisely(-this.targetOrigin, this.origin, x, this.zeros);
  }

  override evaluate(gradient: Vector, x: Vector): number {
    return this.evaluatePrecisely(gradient, this.spare, x, this.zeros);
  }

  override gradientInto(gradient: Vector, x: Vector): void {
    this.evaluate(gradient, x);
  }

  override evaluatePrecisely(gradient: Vector, gradientLow: Vector, x: Vector, low: Vector): number {
    this.eliminate(x, low);
    const value = super.evaluatePrecisely(gradient, gradientLow, x, low);
    gradient[this.rows.width] = gradientLow[this.rows.width] = 0;
    return value;
  }

  override factorInto(factor: Vector, x: Vector, damping: number, low = this.zeros): void {
    this.eliminate(x, low);
    super.factorInto(factor, x, damping, low);
  }

  override argumentsAt(from: number): number {
    const to = Math.min(from + BLOCK_ROWS, this.rows.count);
    for (let i = from; i < to; i++) this.block[i - from] = this.partial[i] + this.shift;
    return to;
  }

  override rowAt(index: number): Vector {
    const row = super.rowAt(index);
    for (let j = 0; j < row.length; j++) row[j] -= this.origin[j];
    return row;
  }

  /** The idle last variable gets a pivot as large as any, so that it is neither flat nor noisy. */
  protected override finishFactor(factor: Vector): void {
    const { width } = this.rows;
    this.centred?.finishWithoutMean(this.mean);
    if (this.weight > 0) factor[rowBase(width + 1, width) + width] = largest(factor) || 1;
  }

  private get targetOrigin(): number {
    return this.kind.target === 'number' && this.rows.count > 0 ? this.rows.targets[0] : 0;
  }

  /** Newton's method within a bracket. It always starts afresh, so that a host's question changes no later step. */
  private eliminate(x: Vector, low: Vector): void {
    const { rows, partial, block, targetOrigin } = this;
    const isResidual = this.kind.target === 'number';
    this.origin.fill(0);
    if (rows.count > 0) rows.rowInto(this.origin, 0);
    let below = Infinity;
    let above = -Infinity;
    let sum = 0;
    this.weight = 0;
    for (let i = 0; i < rows.count; i++) {
      const row = this.rowAt(i);
      row[rows.width] = 0;
      partial[i] = dotPrecisely(isResidual ? targetOrigin - rows.targets[i] : 0, row, x, low);
      below = Math.min(below, -partial[i]);
      above = Math.max(above, -partial[i]);
      this.weightsInto(block, i, i + 1);
      this.weight += block[0];
      sum -= block[0] * partial[i];
    }
    this.shift = sum / this.weight || 0;
    this.levelCurvature = 0;
    const resolution = Number.EPSILON * (isResidual ? Math.max(-below, above) : 1);
    if (!isResidual) {
      below -= SCORE_MAX;
      above += SCORE_MAX;
    }
    for (let steps = 0, last = Infinity; steps < LEVEL_STEPS_MAX && this.weight > 0; steps++) {
      this.measureLevel();
      const { shift, slope } = this;
      if (slope > 0) above = shift;
      else below = shift;
      const newton = shift - slope / this.levelCurvature;
      const isSound = newton >= below && newton <= above && Math.abs(newton - shift) < last / 2;
      const next = isSound ? newton : (below + above) / 2;
      last = Math.abs(next - shift);
      if (slope === 0 || !(last > 0) || (this.levelCurvature > 0 && Math.abs(newton - shift) <= resolution))
        return;
      this.shift = next;
    }
  }

  private measureLevel(): void {
    const { rows, loss, block } = this;
    loss.damping = 0;
    this.slope = this.levelCurvature = 0;
    for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
      const to = this.argumentsAt(from);
      loss.toSlopes(block, rows.targets, from, to);
      for (let i = 0; i < to - from; i++) this.slope += block[i];
      loss.toCurvatures(block, rows.targets, from, this.argumentsAt(from));
      for (let i = 0; i < to - from; i++) this.levelCurvature += block[i];
    }
  }
}
