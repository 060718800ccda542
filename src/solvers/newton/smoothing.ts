import type { Arena } from '../../math/arena.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Parcel } from '../../runtime/wire/message.ts';
import type { NodePlan } from '../node-plan.ts';
import { Newton } from './newton.ts';

/** A power of two, so that the smoothing travels exactly as a single. */
const SHRINK = 1 / 8;
const SMOOTHING_MIN = 1e-11;
const STAGE_TOLERANCE = 1e-8;

/**
 * The hinge loss by Newton's method on ever less smoothed hinges (thesis, chapter 8). At the optimum of
 * a stage, the slopes of the rows are a dual point, and the solve ends when its gap is small enough.
 */
export class HingeNewton implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  private readonly stage: Newton;
  private readonly tolerance: number;
  private readonly previous: Vector;
  private readonly guess: Vector;

  constructor(arena: Arena, problem: LocalProblem, plan: NodePlan) {
    this.stage = new Newton(arena, problem, plan, STAGE_TOLERANCE);
    this.requestLengthMax = this.stage.requestLengthMax;
    this.reportLengthMax = this.stage.reportLengthMax;
    this.tolerance = plan.solver.tolerance;
    this.previous = arena.floats(problem.dimension);
    this.guess = arena.floats(problem.dimension);
  }

  report(report: Parcel, request: Parcel): void {
    this.stage.report(report, request);
  }

  merge(total: Parcel, child: Parcel, request: Parcel): boolean {
    return this.stage.merge(total, child, request);
  }

  begin(request: Parcel, x: Vector): void {
    this.stage.sums.smoothing = 1;
    this.stage.begin(request, x);
  }

  advance(request: Parcel, total: Parcel): Verdict | undefined {
    const { stage, previous, guess } = this;
    const { sums } = stage;
    const verdict = stage.advance(request, total);
    if (verdict !== 'converged') return verdict;
    if (sums.relativeGap(total) <= this.tolerance / 2 && this.tolerance > 0) return verdict;
    if (sums.smoothing < SMOOTHING_MIN) return 'budget';

    // While the same rows lie in the smoothed band, the optimum is nearly linear in the smoothing.
    copyFrom(guess, request.values);
    for (let j = 0; j < guess.length; j++) {
      const optimum = guess[j];
      if (sums.smoothing < 1) guess[j] += SHRINK * (optimum - previous[j]);
      previous[j] = optimum;
    }
    sums.smoothing *= SHRINK;
    stage.resume(request, guess, 0.03);
    return undefined;
  }
}
