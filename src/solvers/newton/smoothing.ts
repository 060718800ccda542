import type { Arena } from '../../math/arena.ts';
import { copyFrom, norm, type Vector, weightedNorm } from '../../math/vector.ts';
import type { Problem } from '../../problems/problem.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithDigits } from '../../runtime/tree/verdict-notes.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { NodePlan } from '../node-plan.ts';
import { LEFT_OUT } from './messages.ts';
import { Newton } from './newton.ts';
import { traitsOf } from './traits.ts';

/** A power of two, so that the smoothing travels exactly as a single. */
const SHRINK = 1 / 8;
/** The least smoothing, as a share of the first. */
const SMOOTHING_MIN = 1e-13;
/** Residuals have no natural unit. So a first round under this smoothing probes their size. */
const SMOOTHING_PAST_ALL = 2 ** 120;
/** A first smoothing above this leaves every later one a normal single. */
const SMOOTHING_LEAST = 2 ** -76;
/** The sums show the residuals' size only down to this share of the smoothing. */
const LEAP_MIN = 1e-8;
/** The residuals of an exact fit, as a share of the fitted values. */
const EXACT_FIT = 8 * Number.EPSILON;
/** A narrower band, as a share of the fitted values, would be lost in their rounding. */
const BAND_MIN = 1e-12;
const STAGE_TOLERANCE = 1e-6;
const STAGE_DAMPING = 0.03;

/**
 * A loss with a corner, by Newton's method on ever less smoothed losses (thesis, chapter 8). At the optimum
 * of a stage, the slopes of the rows are a dual point, and the solve ends when its gap is small enough.
 */
export class SmoothedNewton implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  /** A ridge on every variable sees to that. */
  readonly isUnique: boolean;
  readonly stage: Newton;
  private readonly tolerance: number;
  private readonly hasResiduals: boolean;
  private smoothingMin = SMOOTHING_MIN;
  /** One node's share of the ridge. */
  private readonly l2: number;
  private readonly isRidgeWhole: boolean;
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
    const { fit, l2, penalised } = traitsOf(plan);
    this.hasResiduals = fit?.target === 'number';
    this.stage.sums.isClipped = this.hasResiduals;
    this.isUnique = l2 > 0 && penalised === plan.dimension;
    this.l2 = l2;
    this.isRidgeWhole = links.isOpen === true;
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
    this.stage.sums.smoothing = this.hasResiduals ? SMOOTHING_PAST_ALL : 1;
    this.previousGap = Infinity;
    this.bestCost = Infinity;
    this.stage.begin(request, x);
    if (this.hasResiduals) this.stage.sums.ask(request, LEFT_OUT);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { stage, previous, guess } = this;
    const { sums } = stage;
    if (sums.smoothing === SMOOTHING_PAST_ALL) return this.takeProbe(request, total);
    this.keepIfBest(request, total);
    const verdict = stage.advance(request, total, members);
    if (verdict === 'budget' && sums.value > 0) return this.endShort(request, members);
    if (verdict !== 'converged') return verdict;
    // A direction that no row in the band sees may yet be fixed by the corners.
    if (this.hasResiduals && stage.nullity === 0) request.length = guess.length;
    copyFrom(guess, request.values);
    const isGapClosed = sums.gap <= (this.tolerance / 2) * (sums.value - sums.excess) && this.tolerance > 0;
    if (isGapClosed && (!this.hasResiduals || this.isBandNarrow(guess))) return verdict;

    if (this.hasResiduals && this.previousGap === Infinity) {
      if (sums.residualNorm <= EXACT_FIT * weightedNorm(guess, stage.model.scales)) return verdict;
      // While every row lies in the band, this is Σr² over the unsmoothed cost: about the size of a residual.
      const share = Math.max(LEAP_MIN, (-2 * (sums.gap + sums.excess)) / sums.gap);
      if (share < SHRINK && sums.smoothing > SMOOTHING_LEAST) {
        this.setScale(share * sums.smoothing);
        stage.resume(request, guess, STAGE_DAMPING);
        return undefined;
      }
    }

    // While the same rows lie in the smoothed band, the optimum is nearly linear in the smoothing.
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
    if (!isGapClosed && sums.smoothing < this.smoothingMin) return this.endShort(request, members);
    sums.smoothing *= SHRINK;
    stage.resume(request, guess, STAGE_DAMPING);
    return undefined;
  }

  /**
   * One far outlier makes any gap small beside the cost. So the residuals, each clipped to the smoothed band,
   * must also vanish beside the fitted values in it. Neither side depends on how far a row lies outside.
   */
  private isBandNarrow(x: Vector): boolean {
    const { sums, model } = this.stage;
    if (sums.gap === 0 || sums.smoothing < SMOOTHING_LEAST) return true;
    return sums.residualNorm <= Math.max(BAND_MIN, this.tolerance ** 3) * weightedNorm(x, model.scales);
  }

  /** Under the probe's smoothing, the gap is the unsmoothed cost, which no residual much exceeds. */
  private takeProbe(request: Payload, total: Payload): undefined {
    const { stage, guess } = this;
    copyFrom(guess, request.values);
    this.setScale((total.length > 0 && total.values[stage.messages.gapAt] / guess.length) || 1);
    stage.begin(request, guess);
    return undefined;
  }

  private setScale(size: number): void {
    const smoothing = 2 ** Math.round(Math.log2(size));
    this.stage.sums.smoothing = Math.max(SMOOTHING_LEAST, Math.min(1 / SMOOTHING_LEAST, smoothing));
    this.smoothingMin = SMOOTHING_MIN * this.stage.sums.smoothing;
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
    if (!this.isUnique) return 'budget';
    const distance = Math.sqrt((2 * this.previousGap) / ((this.isRidgeWhole ? 1 : members) * this.l2));
    return endWithDigits(request, distance / Math.max(0, norm(best) - distance) + STAGE_TOLERANCE);
  }
}
