import type { Vector } from '../math/vector.ts';
import { BLOCK_ROWS, FitCost } from '../problems/costs/fit-cost.ts';
import { LocateCost } from '../problems/costs/locate-cost.ts';
import type { Cost } from '../problems/problem.ts';
import { predictionOf } from './prediction.ts';

/** How well an answer fits one node's own rows. A residual is the target less the prediction. */
export interface NodeFit {
  rows: number;
  /** The mean residual. Under the poisson loss each is divided by the root of its prediction. */
  bias?: number;
  /** The root of the mean squared residual. */
  rmse?: number;
  /** For labels, in place of those two: the share that the answer gets right. */
  accuracy?: number;
}

function eachResidual(
  cost: FitCost | LocateCost,
  x: Vector,
  offset: number,
  take: (residual: number, weight: number) => void,
): void {
  const { count, targets, width } = cost.rows;
  if (cost instanceof LocateCost) {
    for (let i = 0; i < count; i++) take(targets[i] - cost.distanceTo(i, x), 1);
    return;
  }
  const [scores, weights] = [new Float64Array(BLOCK_ROWS), new Float64Array(BLOCK_ROWS)];
  for (let from = 0; from < count; from += BLOCK_ROWS) {
    const to = Math.min(from + BLOCK_ROWS, count);
    cost.rows.addScores(scores.fill(cost.intercept ? x[width] + offset : 0), from, to, x);
    cost.weightsInto(weights, from, to);
    for (let i = from; i < to; i++) {
      const { prediction, residual = 0 } = predictionOf(cost.kind, scores[i - from], targets[i]);
      take(cost.kind.target === 'count' ? residual / Math.sqrt(prediction) : residual, weights[i - from]);
    }
  }
}

/** Undefined for a node without rows. Rows count by their weights. */
export function nodeFitOf(cost: Cost, x: Vector, offset = 0): NodeFit | undefined {
  if (!(cost instanceof FitCost || cost instanceof LocateCost)) return undefined;
  let [rows, total, sum, squares] = [0, 0, 0, 0];
  eachResidual(cost, x, offset, (residual, weight) => {
    if (weight === 0) return;
    rows++;
    total += weight;
    sum += weight * residual;
    squares += weight * residual ** 2;
  });
  if (rows === 0 || !Number.isFinite(squares)) return undefined;
  return cost instanceof FitCost && cost.kind.target === 'label'
    ? { rows, accuracy: 1 - squares / total }
    : { rows, bias: sum / total, rmse: Math.sqrt(squares / total) };
}
