import { norm } from '../../math/vector.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';

/**
 * The length that the data give to x, found without a solve: how far the costs pull it from 0 if no
 * pull cancels another, or how far a constraint pushes it.
 */
export function scaleOf(problems: LocalProblem[]): number {
  const origin = new Float64Array(problems[0].dimension);
  const gradient = origin.slice();
  const range = new Float64Array(2);
  let [pull, loss, curvature, push] = [0, 0, 0, 0];
  for (const { cost, constraints } of problems) {
    const value = cost.evaluate(gradient, origin);
    // Rows cancel within a node too, and a fit's value shows their size. Other values have no natural 0.
    if (cost instanceof FitCost) loss += Math.abs(value);
    pull += norm(gradient);
    cost.curvatureRangeInto(range);
    if (range[1] < Infinity) curvature += range[1];
    push = Math.max(push, constraints.violation(origin));
  }
  // As in the default step, a cost with no curvature counts as having 1.
  curvature ||= 1;
  return Math.max(pull / curvature, Math.sqrt((2 * loss) / curvature), push);
}
