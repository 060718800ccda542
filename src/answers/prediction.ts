import type { LossKind } from '../problems/losses/loss.ts';

/** A fit's answer applied to one row. */
export interface Prediction {
  /** The target that is expected; for labels, 1 for the positive one and 0 for the other. */
  prediction: number;
  /** For labels: the weighted sum, whose sign gives the prediction. */
  score?: number;
  /** For the logistic loss: the chance of the positive label. */
  probability?: number;
  /** Where the row has a target: that less the prediction. */
  residual?: number;
}

/** `target` is as a row holds it, so a label is −1 or 1. */
export function predictionOf(loss: LossKind, score: number, target?: number): Prediction {
  const isLabel = loss.target === 'label';
  const mean = loss.meanOf?.(score);
  const prediction = isLabel ? Number(score > 0) : (mean ?? score);
  return {
    prediction,
    ...(isLabel && { score, probability: mean }),
    ...(target !== undefined && { residual: (isLabel ? Number(target > 0) : target) - prediction }),
  };
}

/** The weights' product with a row, whose entries past the weights are ignored; then the intercept, if x has one. */
export function scoreOf(x: ArrayLike<number>, hasIntercept: boolean, row: ArrayLike<number>): number {
  const width = x.length - Number(hasIntercept);
  let score = hasIntercept ? x[width] : 0;
  for (let j = 0; j < width; j++) score += x[j] * row[j];
  return score;
}
