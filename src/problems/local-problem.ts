import type { Arena } from '../math/arena.ts';
import type { Vector } from '../math/vector.ts';
import { ConstraintSet } from './constraints/constraint-set.ts';
import { ControlCost } from './costs/control-cost.ts';
import { CustomCost } from './costs/custom-cost.ts';
import { FitCost } from './costs/fit-cost.ts';
import { GeographicCost } from './costs/geographic-cost.ts';
import { LocateCost } from './costs/locate-cost.ts';
import { OffsetCost } from './costs/offset-cost.ts';
import { QuadraticCost } from './costs/quadratic-cost.ts';
import type { Cost, Problem } from './problem.ts';
import type { ProblemPlan } from './problem-plan.ts';
import { DenseStore, SparseStore } from './rows/row-store.ts';
import { SampleWindow } from './rows/sample-window.ts';
import { WeightedRows } from './rows/weighted-rows.ts';

/** One node's cost, constraints and live rows, built from its plan. */
export class LocalProblem implements Problem {
  readonly dimension: number;
  readonly cost: Cost & { evaluations: number };
  readonly constraints: ConstraintSet;
  /** In closed loop, the plant's state in the present solve. Otherwise it is empty. */
  readonly measured: Vector;
  readonly window: SampleWindow | undefined;
  private readonly wholeRidge: number;

  constructor(arena: Arena, plan: ProblemPlan) {
    const { cost, dimension } = plan;
    this.dimension = dimension;
    this.measured = arena.floatsFrom(plan.loop?.initial ?? []);
    this.constraints = new ConstraintSet(arena, plan, this.measured);
    this.window = undefined;
    this.wholeRidge = cost.kind === 'fit' && cost.isRidgeWhole ? cost.l2 : 0;
    if (cost.kind === 'control') this.cost = new ControlCost(arena, cost, dimension, this.measured);
    else if (cost.kind === 'custom') this.cost = new CustomCost(dimension, cost.problem.cost);
    else if (cost.kind === 'none') this.cost = new CustomCost(dimension);
    else if (cost.kind === 'quadratic') this.cost = new QuadraticCost(arena, cost);
    else if (cost.kind === 'locate') {
      const store = new DenseStore(arena, cost.rows, cost.window);
      this.cost = new (cost.isGeographic ? GeographicCost : LocateCost)(arena, cost, store);
      if (cost.window) this.window = new SampleWindow(arena, store);
    } else if (cost.rows.layout === 'dense') {
      const store = new DenseStore(arena, cost.rows, cost.window);
      this.cost = new (cost.hasOffsets ? OffsetCost : FitCost)(
        arena,
        cost,
        cost.isWeighted ? new WeightedRows(arena, store) : store,
      );
      if (cost.window) this.window = new SampleWindow(arena, store);
    } else this.cost = new FitCost(arena, cost, new SparseStore(arena, cost.rows));
  }

  /** An open fleet has no number by which to share `l2`, so its root carries all of it. */
  carryRidge(share: number): void {
    if (this.wholeRidge > 0) (this.cost as FitCost).l2 = share * this.wholeRidge;
  }

  get rowCount(): number {
    const { cost } = this;
    return cost instanceof FitCost || cost instanceof LocateCost ? cost.rows.count : 0;
  }

  /** The least that the rows could cost, if each had a fit of its own. */
  get costFloor(): number {
    return this.cost instanceof FitCost ? this.cost.floor : 0;
  }

  /** How many gradients have been evaluated. */
  get evaluations(): number {
    return this.cost.evaluations;
  }
}
