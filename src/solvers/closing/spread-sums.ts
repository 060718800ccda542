import type { Arena } from '../../math/arena.ts';
import { foldFactor, foldRow, triangleLength } from '../../math/triangle.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import { BLOCK_ROWS, type FitCost } from '../../problems/costs/fit-cost.ts';
import { OffsetCost } from '../../problems/costs/offset-cost.ts';
import type { Payload } from '../../runtime/wire/message.ts';

// A closing request is x, and then one of these.
export const CLOSING = -1;
/** It asks for factors too, of rows taken from a centre, which follows. */
export const WITH_FACTORS = -2;

// A closing report. With `offsets`: how many nodes have a level, their sum, and how many have run away.
export const LEVEL_COUNT = 0;
export const LEVEL_SUM = 1;
export const RUNAWAYS = 2;
/** With `statistics`, the rest starts here. */
export const SPREAD_AT = 3;
/** The rows that have weight, and their weight. */
export const ROW_COUNT = 3;
export const WEIGHT = 4;
/** For the squared loss: the mean target, the squares around it, and the squared residuals, all weighted. */
export const TARGET_MEAN = 5;
export const TARGET_SQUARES = 6;
export const RESIDUAL_SQUARES = 7;
/** With `offsets`: how many nodes have a level that their rows do not pin down. */
export const LOOSE_LEVELS = 8;
/** `WITH_FACTORS` and `offsets`: the sum of the nodes' mean rows. Then come the factors. */
export const MEANS_AT = 9;

/**
 * What every node does for `statistics`. The first factor has each row weighted by its curvature. Unless the
 * loss is a likelihood, a second has it weighted by its squared slope, for Huber's sandwich.
 *
 * With `offsets` a row is taken from its node's mean, and ends in the pull of its slope on that node's level.
 */
export class SpreadSums {
  readonly lengthMax: number;
  readonly factorsAt: number;
  readonly levels: OffsetCost | undefined;
  private readonly factorCount: number;
  private readonly centre: Vector;
  private readonly zeros: Vector;
  private readonly weights: Vector;
  private readonly factor: Vector;
  private readonly childFactor: Vector;
  private readonly row: Vector;

  constructor(
    arena: Arena,
    private readonly cost: FitCost,
    private readonly dimension: number,
  ) {
    this.levels = cost instanceof OffsetCost ? cost : undefined;
    this.factorCount = cost.kind.isKinked ? 0 : cost.kind.isLikelihood ? 1 : 2;
    this.factorsAt = MEANS_AT + (this.levels ? dimension : 0);
    this.lengthMax = this.factorsAt + this.factorCount * triangleLength(dimension);
    this.centre = arena.floats(dimension);
    this.zeros = arena.floats(dimension);
    this.row = arena.floats(dimension);
    this.weights = arena.floats(cost.block.length);
    this.factor = arena.floats(triangleLength(dimension));
    this.childFactor = arena.floats(triangleLength(dimension));
  }

  hasFactors(request: Payload): boolean {
    return request.values[this.dimension] === WITH_FACTORS;
  }

  /** Fills in a report of zeros. With `offsets`, the node's level must have been found at x. */
  report(report: Payload, request: Payload, x: Vector): void {
    const { levels, centre, factor, dimension } = this;
    const { values } = report;
    this.sumRows(values, x);
    report.length = MEANS_AT;
    if (!this.hasFactors(request)) return;
    report.length = this.lengthMax;
    if (!levels) copyFrom(centre, request.values, dimension + 1);
    else if (levels.weight > 0) {
      levels.factorInto(factor, x, 0);
      centre.set(levels.mean);
      for (let j = 0; j < dimension - 1; j++) values[MEANS_AT + j] = levels.origin[j] + centre[j];
      if (!(levels.levelCurvature > 0)) values[LOOSE_LEVELS] = 1;
    }
    for (let k = 0; k < this.factorCount && values[LOOSE_LEVELS] === 0; k++) {
      this.factorRows(x, k === 1);
      values.set(factor, this.factorsAt + k * factor.length);
    }
  }

  merge({ values }: Payload, { values: other }: Payload, request: Payload): void {
    const { factor, childFactor } = this;
    // The update of Chan, Golub and LeVeque, which loses nothing to a large mean.
    const gap = other[TARGET_MEAN] - values[TARGET_MEAN];
    const share = other[WEIGHT] / (values[WEIGHT] + other[WEIGHT]) || 0;
    values[TARGET_SQUARES] += gap * gap * share * values[WEIGHT];
    values[TARGET_MEAN] += share * gap;
    const end = this.hasFactors(request) ? this.factorsAt : MEANS_AT;
    for (let i = SPREAD_AT; i < end; i++) if (i !== TARGET_MEAN) values[i] += other[i];
    for (let at = this.factorsAt; this.hasFactors(request) && at < this.lengthMax; at += factor.length) {
      copyFrom(factor, values, at);
      copyFrom(childFactor, other, at);
      foldFactor(factor, childFactor, this.row);
      values.set(factor, at);
    }
  }

  private sumRows(values: Vector, x: Vector): void {
    const { cost, weights } = this;
    const { rows, block } = cost;
    // The mean is kept as a shift from the first target, so that it is rounded once.
    let shift = 0;
    for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
      const to = cost.argumentsAt(from, x, this.zeros);
      cost.weightsInto(weights, from, to);
      for (let i = 0; i < to - from; i++) {
        if (weights[i] === 0) continue;
        values[ROW_COUNT]++;
        if (!cost.quadratic) continue;
        const gap = rows.targets[from + i] - rows.targets[0] - shift;
        const share = weights[i] / (values[WEIGHT] + weights[i]);
        values[TARGET_SQUARES] += gap * gap * share * values[WEIGHT];
        values[WEIGHT] += weights[i];
        values[RESIDUAL_SQUARES] += weights[i] * block[i] * block[i];
        shift += share * gap;
      }
    }
    if (values[WEIGHT] > 0) values[TARGET_MEAN] = rows.targets[0] + shift;
  }

  private factorRows(x: Vector, bySlope: boolean): void {
    const { cost, levels, centre, factor } = this;
    const { rows, block, loss } = cost;
    loss.damping = 0;
    factor.fill(0);
    for (let from = 0; from < rows.count; from += BLOCK_ROWS) {
      const to = cost.argumentsAt(from, x, this.zeros);
      if (bySlope) loss.toSlopes(block, rows.targets, from, to);
      else loss.toCurvatures(block, rows.targets, from, to);
      for (let i = from; i < to; i++) {
        const size = bySlope ? block[i - from] : Math.sqrt(block[i - from]);
        if (size === 0) continue;
        const row = cost.rowAt(i);
        for (let j = 0; j < row.length; j++) row[j] = size * (row[j] - centre[j]);
        if (levels) row[row.length - 1] = size / levels.levelCurvature;
        foldRow(factor, row);
      }
    }
  }
}
