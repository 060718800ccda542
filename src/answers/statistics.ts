// A microcontroller runs this file too.
import type { Vector } from '../math/vector.ts';
import { OffsetCost } from '../problems/costs/offset-cost.ts';
import type { Cost } from '../problems/problem.ts';
import type { ProblemPlan } from '../problems/problem-plan.ts';
import {
  ERRORS,
  NO_FIGURE,
  OBSTACLE,
  OBSTACLES,
  type Obstacle,
  R2,
  RESIDUAL_DEVIATION,
  ROWS,
} from '../solvers/closing/figures.ts';

/** How good a fit is, over the rows of all the nodes that its answer covers. */
export interface Statistics {
  rows: number;
  /** One for each variable. They assume independent rows. Left out where they have no meaning. */
  standardErrors?: number[];
  /** For the squared loss: the root of the squared residuals, summed, over the rows less the variables. */
  residualDeviation?: number;
  /** For the squared loss: the share of the target's variance that the fit explains. */
  r2?: number;
  /** Why there are no standard errors, or what they leave out. */
  note?: string;
}

const REASONS: Record<Obstacle, string> = {
  corner: 'the loss has a corner, and so no curvature to give them',
  unproven: 'the answer is not proven to be the optimum',
  constraint: 'the answer lies on a constraint, so it cannot err to both sides',
  undetermined: 'the rows do not determine every variable',
  fewRows: 'there are no more rows than variables',
};

/** Reads what a plan's `statistics` and `offsets` add to an answer. An image without them leaves this class out. */
export class FitReader {
  private readonly hasRidge: boolean;

  constructor({ cost }: ProblemPlan) {
    this.hasRidge = cost.kind === 'fit' && cost.l2 > 0;
  }

  /** From the figures of a verdict. Undefined if it had none. */
  statisticsOf(figures: ArrayLike<number> | undefined): Statistics | undefined {
    if (!figures || !(figures[ROWS] > 0)) return undefined;
    const obstacle = figures[OBSTACLE] < 0 ? undefined : OBSTACLES[figures[OBSTACLE]];
    const isGiven = (at: number): boolean => figures[at] !== NO_FIGURE;
    return {
      rows: figures[ROWS],
      ...(!obstacle && { standardErrors: Array.from(figures).slice(ERRORS) }),
      ...(isGiven(RESIDUAL_DEVIATION) && { residualDeviation: figures[RESIDUAL_DEVIATION] }),
      ...(isGiven(R2) && { r2: figures[R2] }),
      ...(this.hasRidge && { note: 'The standard errors leave out the pull of l2 towards 0.' }),
      ...(obstacle && { note: `There are no standard errors: ${REASONS[obstacle]}.` }),
    };
  }

  /** How far a node's own level lies above the intercept in x. Undefined if it has none. */
  offsetOf(cost: Cost, x: Vector): number | undefined {
    if (!(cost instanceof OffsetCost)) return undefined;
    const level = cost.levelAt(x);
    return cost.weight > 0 && !cost.isRunaway ? level - x[x.length - 1] : undefined;
  }
}
