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
  readonly stage: Newton;
  private readonly tolerance: number;
  /** One node's share of the ridge. */
  private readonly l2: number;
  /** The optimum of the last stage, and its duality gap. */
  private readonly previous: Vector;
  private previousGap = Infinity;
  private readonly guess: Vector;
  /** The point with the least unsmoothed cost so far that broke no constraint, and that cost. */
  private readonly best: Vector;
  private bestCost = Infinity;

  constructor(arena: Arena, problem: Problem, { problem: plan, links, solver }: NodePlan) {
    this.stage = new Newton(arena, problem, plan, links.index, STAGE_TOLERANCE);
    this.requestLengthMax = this.stage.requestLengthMax;
    this.reportLengthMax = this.stage.reportLengthMax;
    this.tolerance = solver.tolerance;
    this.l2 = plan.cost.kind === 'fit' ? plan.cost.l2 : 0;
    this.previous = arena.floats(plan.dimension);
    this.best = arena.floats(plan.dimension);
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
    this.bestCost = Infinity;
    this.stage.begin(request, x);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { stage, previous, guess } = this;
    const { sums } = stage;
    this.keepIfBest(request, total);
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
    if (sums.value - sums.excess < this.bestCost) {
      this.bestCost = sums.value - sums.excess;
      this.best.set(previous);
    }
    if (sums.smoothing < SMOOTHING_MIN) return this.endShort(request, members);
    sums.smoothing *= SHRINK;
    stage.resume(request, guess, STAGE_DAMPING);
    return undefined;
  }

  private keepIfBest(request: Payload, total: Payload): void {
    const { messages } = this.stage;
    const cost = total.values[messages.valueAt] - total.values[messages.excessAt];
    if (total.length !== messages.cutsAt + messages.tailLength(request) || !(cost < this.bestCost)) return;
    this.bestCost = cost;
    copyFrom(this.best, request.values);
  }

  /** The best point's gap is no wider than that of the last stage, and the ridge turns a gap into a distance. */
  private endShort(request: Payload, members: number): Verdict {
    const { best } = this;
    if (this.bestCost < Infinity) request.values.set(best);
    request.length = best.length;
    const distance = Math.sqrt((2 * this.previousGap) / (members * this.l2));
    return endWithDigits(request, distance / Math.max(0, norm(best) - distance) + STAGE_TOLERANCE);
  }
}
