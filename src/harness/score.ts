import { LOSSES } from '../problems/losses/by-name.ts';
import type { FitPlan, Rows } from '../problems/problem-plan.ts';

/** The share of labels that x gets right or, for a regression, its root-mean-square error. */
export function scoreOn(
  rows: Rows,
  plan: FitPlan,
  x: ArrayLike<number>,
): { rows: number; accuracy?: number; rmse?: number } {
  if (rows.count === 0) return { rows: 0 };
  const weights = x.length - (plan.intercept ? 1 : 0);
  let right = 0;
  let squares = 0;
  for (let i = 0; i < rows.count; i++) {
    let score = plan.intercept ? x[weights] : 0;
    if (rows.layout === 'dense') {
      for (let j = 0; j < weights; j++) score += rows.values[i * rows.width + j] * x[j];
    } else {
      // Held-out rows may have features that no node has seen.
      for (let at = rows.starts[i]; at < rows.starts[i + 1]; at++) {
        if (rows.columns[at] < weights) score += rows.values[at] * x[rows.columns[at]];
      }
    }
    if (score * rows.targets[i] > 0) right++;
    squares += ((LOSSES[plan.loss].meanOf?.(score) ?? score) - rows.targets[i]) ** 2;
  }
  return LOSSES[plan.loss].target === 'label'
    ? { rows: rows.count, accuracy: right / rows.count }
    : { rows: rows.count, rmse: Math.sqrt(squares / rows.count) };
}
