import type { Arena } from '../../math/arena.ts';
import { foldRow, rowBase, solveUpper, triangleLength } from '../../math/triangle.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { FitCost } from '../../problems/costs/fit-cost.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { Newton } from '../newton/newton.ts';
import {
  ERRORS,
  NO_FIGURE,
  OBSTACLE,
  OBSTACLES,
  type Obstacle,
  R2,
  RESIDUAL_DEVIATION,
  ROWS,
} from './figures.ts';
import {
  LEVEL_COUNT,
  LOOSE_LEVELS,
  MEANS_AT,
  RESIDUAL_SQUARES,
  ROW_COUNT,
  SpreadSums,
  TARGET_MEAN,
  TARGET_SQUARES,
  WEIGHT,
  WITH_FACTORS,
} from './spread-sums.ts';

/** The factor that the root holds gives ten digits while its weakest direction is above this. */
const HELD_WEAKEST = 1e-5;
/** An answer short of its tolerance will do, if it has this relative error at most. It then has full rank. */
const ERROR_MAX = 1e-5;

/**
 * What the root does for `statistics`. The answer's covariance is H⁻¹ M H⁻¹, where H is the cost's curvature and
 * M the covariance of its gradient (Huber, 1967). Both stay factored, and are of centred rows, so a standard
 * error is ‖R_M H⁻¹ e‖ for the vector e that gives the variable from the centred ones.
 */
export class FitStatistics {
  readonly sums: SpreadSums;
  readonly figures: Vector;
  readonly figuresLength: number;
  private readonly centre: Vector;
  private readonly curvature: Vector;
  private readonly meat: Vector;
  private readonly direction: Vector;
  private obstacle: Obstacle | undefined;

  /** `newton` is undefined for a loss with a corner. */
  constructor(
    arena: Arena,
    private readonly cost: FitCost,
    private readonly newton: Newton | undefined,
    private readonly dimension: number,
  ) {
    this.sums = new SpreadSums(arena, cost, dimension);
    this.figuresLength = ERRORS + dimension;
    this.figures = arena.floats(this.figuresLength);
    this.centre = arena.floats(dimension);
    this.direction = arena.floats(dimension);
    this.curvature = arena.floats(triangleLength(dimension));
    this.meat = arena.floats(triangleLength(dimension));
  }

  /** Asks for factors too, unless they are of no use, or the one from the solve will do. */
  ask(request: Payload, isProven: boolean): void {
    const { newton, cost, centre, dimension } = this;
    centre.fill(0);
    if (!newton) this.obstacle = 'corner';
    else if (!isProven && !(newton.error <= ERROR_MAX)) this.obstacle = 'unproven';
    else if (newton.hasActiveConstraint) this.obstacle = 'constraint';
    else this.obstacle = newton.isUnique || !isProven ? undefined : 'undetermined';
    if (!newton || this.obstacle) return;
    const { levels } = this.sums;
    if (cost.quadratic && cost.l2 === 0 && !levels && newton.model.weakest > HELD_WEAKEST) return;
    request.values[dimension] = WITH_FACTORS;
    if (levels) return;
    if (cost.intercept) this.findCentre(newton.sums.curvature);
    request.values.set(centre, dimension + 1);
    request.length += dimension;
    request.singles = 0;
  }

  /** Works out the figures from the fleet's total. */
  take({ values }: Payload, request: Payload, members: number): void {
    const { figures, cost, dimension } = this;
    const freedom = values[ROW_COUNT] - dimension - Math.max(0, values[LEVEL_COUNT] - 1);
    // Under a likelihood with no scale, the rows need not outnumber the variables. Elsewhere they fit exactly.
    if (freedom <= 0 && (cost.kind.target === 'number' || !cost.kind.isLikelihood) && this.newton)
      this.obstacle = 'fewRows';
    if (values[LOOSE_LEVELS] > 0) this.obstacle = 'undetermined';
    figures.fill(NO_FIGURE);
    figures[ROWS] = values[ROW_COUNT];
    if (cost.quadratic) {
      const around =
        values[TARGET_SQUARES] + (cost.intercept ? 0 : values[WEIGHT] * values[TARGET_MEAN] ** 2);
      if (around > 0) figures[R2] = 1 - values[RESIDUAL_SQUARES] / around;
      if (freedom > 0) figures[RESIDUAL_DEVIATION] = Math.sqrt(values[RESIDUAL_SQUARES] / freedom);
    }
    if (!this.obstacle) {
      this.takeFactors(values, this.sums.hasFactors(request), members);
      const scale = cost.quadratic ? figures[RESIDUAL_DEVIATION] : 1;
      for (let j = 0; j < dimension; j++) {
        this.measure(j, values[LEVEL_COUNT]);
        figures[ERRORS + j] *= scale;
        if (!Number.isFinite(figures[ERRORS + j])) this.obstacle = 'undetermined';
      }
    }
    if (this.obstacle) figures.fill(NO_FIGURE, ERRORS);
    figures[OBSTACLE] = this.obstacle ? OBSTACLES.indexOf(this.obstacle) : -1;
  }

  /** Each column's mean, which is its product with the intercept's over that one's square. */
  private findCentre(factor: Vector): void {
    const { centre, dimension } = this;
    const last = dimension - 1;
    for (let i = 0; i < dimension; i++) {
      const base = rowBase(dimension, i);
      for (let j = i; j < dimension; j++) centre[j] += factor[base + j] * factor[base + last];
    }
    for (let j = 0; j < last; j++) centre[j] /= centre[last];
    centre[last] = 0;
  }

  private takeFactors(values: Vector, hasFactors: boolean, members: number): void {
    const { curvature, meat, centre, direction, cost, sums, dimension } = this;
    const last = dimension - 1;
    if (hasFactors) copyFrom(curvature, values, sums.factorsAt);
    else if (this.newton) curvature.set(this.newton.sums.curvature);
    if (cost.kind.isLikelihood) meat.set(curvature);
    else copyFrom(meat, values, sums.factorsAt + curvature.length);
    if (sums.levels) {
      for (let j = 0; j < last; j++) centre[j] = values[MEANS_AT + j] / values[LEVEL_COUNT];
      for (let i = 0; i < dimension; i++) curvature[rowBase(dimension, i) + last] = i === last ? 1 : 0;
    }
    for (let j = 0; j < cost.penalised && cost.l2 > 0; j++) {
      this.pickVariable(j);
      for (let k = 0; k < dimension; k++)
        direction[k] *= Math.sqrt((cost.isRidgeWhole ? 1 : members) * cost.l2);
      foldRow(curvature, direction);
    }
  }

  /** Only the intercept differs from its centred self. */
  private pickVariable(variable: number): void {
    const { direction, centre } = this;
    const isLast = variable === this.dimension - 1;
    for (let j = 0; j < direction.length; j++) direction[j] = j === variable ? 1 : isLast ? -centre[j] : 0;
  }

  /** Writes one standard error, before its scale. */
  private measure(variable: number, levelCount: number): void {
    const { curvature, meat, direction, dimension } = this;
    this.pickVariable(variable);
    // With offsets the last variable is the mean of the levels, each of which counts for its share.
    if (this.sums.levels) direction[dimension - 1] /= levelCount;
    for (let i = 0; i < dimension; i++) {
      const base = rowBase(dimension, i);
      direction[i] /= curvature[base + i];
      for (let j = i + 1; j < dimension; j++) direction[j] -= curvature[base + j] * direction[i];
    }
    // Under a likelihood with no ridge M is H, and the rest would only undo itself.
    const isPlain = this.cost.kind.isLikelihood && this.cost.l2 === 0 && !this.sums.levels;
    if (!isPlain) solveUpper(curvature, dimension, direction, dimension);
    let squares = 0;
    for (let i = 0; i < dimension; i++) {
      let sum = isPlain ? direction[i] : 0;
      for (let j = i; j < dimension && !isPlain; j++) sum += meat[rowBase(dimension, i) + j] * direction[j];
      squares += sum * sum;
    }
    this.figures[ERRORS + variable] = Math.sqrt(squares);
  }
}
