import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { FitCost } from '../../problems/costs/fit-cost.ts';
import type { RowStore } from '../../problems/rows/row-store.ts';

/**
 * An SVM's rows as constraints on the weights w and a slack for each row: label·(a·w) ≥ 1 − ξ and
 * ξ ≥ 0, as in Lee's thesis, (5.1). It holds a batch of moves, each of which costs its row's non-zeros.
 */
export class HingeRows {
  /** Row j's slack is `slacks[j] − lowered`, so that one addition lowers them all. */
  readonly slacks: Vector;
  lowered = 0;
  /** Move r adds `pulls[r]`·label·a to w and `lifts[r]` to ξ, for the row `drawn[r]`. */
  readonly drawn: Int32Array;
  readonly pulls: Vector;
  private readonly lifts: Vector;
  private readonly rows: RowStore;
  private readonly intercept: boolean;
  private readonly block: Vector;
  private readonly zeros: Vector;

  constructor(arena: Arena, cost: FitCost, movesMax: number) {
    this.rows = cost.rows;
    this.intercept = cost.intercept;
    this.slacks = arena.floats(cost.rows.capacity);
    this.drawn = arena.integers(movesMax);
    this.pulls = arena.floats(movesMax);
    this.lifts = arena.floats(movesMax);
    this.block = arena.floats(1);
    this.zeros = arena.floats(cost.rows.width);
  }

  /**
   * Makes move r the projection of (w, ξ) on its row's two halfspaces.
   *
   * The projection is w + θ·label·a with the slack max(0, ξ + θ), for the least θ ≥ 0 that meets the
   * margin. That one formula replaces the four cases of thesis 5.1.2, of which the second is wrong
   * whenever one halfspace alone will do.
   */
  aim(r: number, w: Vector): void {
    const { rows, block, zeros } = this;
    const row = this.drawn[r];
    const slack = this.slacks[row] - this.lowered;
    block[0] = this.intercept ? w[rows.width] : 0;
    rows.addScores(block, row, row + 1, w);
    const shortfall = 1 - rows.targets[row] * block[0];
    let theta = 0;
    if (shortfall > Math.max(0, slack)) {
      rows.rowInto(zeros, row);
      block[0] = this.intercept ? 1 : 0;
      rows.addScores(block, row, row + 1, zeros);
      theta = Math.min((shortfall - slack) / (block[0] + 1), shortfall / block[0]);
      block[0] = -1;
      rows.addRows(zeros, block, row, row + 1);
    }
    this.pulls[r] = theta;
    this.lifts[r] = Math.max(theta, -slack);
  }

  /** Makes `parts`/`whole` of move r. */
  move(r: number, w: Vector, parts: number, whole: number): void {
    const { rows, block } = this;
    const row = this.drawn[r];
    this.slacks[row] += (parts / whole) * this.lifts[r];
    if (this.pulls[r] === 0) return;
    block[0] = (parts / whole) * this.pulls[r] * rows.targets[row];
    rows.addRows(w, block, row, row + 1);
    if (this.intercept) w[rows.width] += block[0];
  }
}
