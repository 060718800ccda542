import type { Arena } from '../../math/arena.ts';
import { copyFrom, norm, type Vector } from '../../math/vector.ts';
import type { Problem } from '../../problems/problem.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithDigits } from '../../runtime/tree/verdict-notes.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { NodePlan } from '../node-plan.ts';
import { Newton } from './newton.ts';

/** A power of two, so that the smoothing travels exactly as a single. */
const SHRINK = 1 / 8;
const SMOOTHING_MIN = 1e-13;
const STAGE_TOLERANCE = 1e-6;
const STAGE_DAMPING = 0.03;

/**
 * A loss with a corner, by Newton's method on ever less smoothed losses (thesis, chapter 8). At the optimum
 * of a stage, the slopes of the rows are a dual point, and the solve ends when its gap is small enough.
 */
export class SmoothedNewton implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  /** The ridge sees to that. */
  readonly isUnique = true;
  private readonly stage: Newton;
  private readonly tolerance: number;
  /** One node's share of the ridge. */
  private readonly l2: number;
  /** The optimum of the last stage, and its duality gap. */
  private readonly previous: Vector;
  private previousGap = Infinity;
  private readonly guess: Vector;

  constructor(arena: Arena, problem: Problem, { problem: plan, links, solver }: NodePlan) {
    this.stage = new Newton(arena, problem, plan, links.index, STAGE_TOLERANCE);
    this.requestLengthMax = this.stage.requestLengthMax;
    this.reportLengthMax = this.stage.reportLengthMax;
    this.tolerance = solver.tolerance;
    this.l2 = plan.cost.kind === 'fit' ? plan.cost.l2 : 0;
    this.previous = arena.floats(plan.dimension);
    this.guess = arena.floats(plan.dimension);
  }

  report(report: Payload, request: Payload): void {
    this.stage.report(report, request);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    return this.stage.merge(total, child, request);
  }

  begin(request: Payload, x: Vector): void {
    this.stage.sums.smoothing = 1;
    this.previousGap = Infinity;
    this.stage.begin(request, x);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { stage, previous, guess } = this;
    const { sums } = stage;
    const verdict = stage.advance(request, total, members);
    if (verdict === 'budget' && sums.value > 0) return this.endShort(request, members);
    if (verdict !== 'converged') return verdict;
    if (sums.gap <= (this.tolerance / 2) * (sums.value - sums.excess) && this.tolerance > 0) return verdict;

    // While the same rows lie in the smoothed band, the optimum is nearly linear in the smoothing.
    copyFrom(guess, request.values);
    for (let j = 0; j < guess.length; j++) {
      const optimum = guess[j];
      if (this.previousGap < Infinity) guess[j] += SHRINK * (optimum - previous[j]);
      previous[j] = optimum;
    }
    this.previousGap = Math.max(0, sums.gap);
    if (sums.smoothing < SMOOTHING_MIN) return this.endShort(request, members);
    sums.smoothing *= SHRINK;
    stage.resume(request, guess, STAGE_DAMPING);
    return undefined;
  }

  /** Keeps the last point that has a proof. The ridge turns its gap into a distance. */
  private endShort(request: Payload, members: number): Verdict {
    const { previous, previousGap } = this;
    if (previousGap < Infinity) request.values.set(previous);
    request.length = previous.length;
    const distance = Math.sqrt((2 * previousGap) / (members * this.l2));
    return endWithDigits(request, distance / norm(previous) + STAGE_TOLERANCE);
  }
}
