import { addScaled, dot, isWithin, largest, norm, type Vector } from '../../math/vector.ts';
import { LOSSES } from '../../problems/losses/by-name.ts';
import { ESTIMATE_MAX, NAMED_MAX } from '../../runtime/status.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { onTree } from '../on-tree.ts';
import type { Solver } from '../solver.ts';
import { HingeLbfgs } from './hinge-lbfgs.ts';
import { QuasiNewton } from './quasi-newton.ts';
import { ReturnTest } from './return-test.ts';

/** The distance left is only estimated, so the steps aim at least this close, and with this margin. */
const AIM_MAX = 1e-8;
const ESTIMATE_MARGIN = 100;
/** A proof by l2 that is within this factor of the tolerance is fewer rounds away than a return test. */
const PROOF_IN_SIGHT = 1000;
/** The first push, as a share of the answer. Later ones are as large as the answer. */
const FIRST_PUSH = 1e-3;
const PUSHES_MAX = 5;
/** The gap between two answers is one draw of their error, which may be this many times more. */
const GAP_MARGIN = 10;
/** Columns that cancel to this share of their size depend on each other, as far as doubles can tell. */
const DEPENDENT_BELOW = 1e-14;
const LEVEL_SHARE = 0.1;
/** A change of this share of the way out is no rounding. */
const SEEN_SHARE = 1e-6;
/** Nor is a rise in the cost of this share of it, which is small where a level direction took most of the way. */
const RISEN_SHARE = 1e-11;
/** An answer whose scores are below this share of the residuals is what rounding has left of 0. */
const NEGLIGIBLE = 1e-13;
/** A logistic loss whose curvature has fallen this far below its bound may be flattening without end. */
const FLATNESS = 1e-10;
const SHRINKING_FALLS_MIN = 2;
/** A cost falls without end if its steps fail this many times further out than where it first bent. */
const RUNAWAY = 1e12;
/** x drifts if it has grown this many times since the cost last fell, and its rounding now blurs this share of the cost. */
const DRIFT_GROWTH = 16;
const DRIFT_BLUR = 1e-12;

// A solve's stages. Most end in the first or second.
/** Until l2 proves the tolerance, or the estimate meets it. */
const APPROACH = 0;
/** After a small push, until x is back within the tolerance. */
const CONFIRM = 1;
/** That failed: on until rounding wins. */
const POLISH = 2;
/** After a large push, until rounding wins again. */
const MEASURE = 3;
/** x did not return: far out along the gap, to see whether the cost is level there. */
const FAR_OUT = 4;
/** It was: as far the other way, since a loss that flattens out is level on one side only. */
const FAR_BACK = 5;

/** `lbfgs` on a smooth cost: when its answer is right, and how many digits of it if that cannot be shown. */
class SmoothLbfgs extends QuasiNewton {
  private readonly test = new ReturnTest(this.scales);
  private stage = APPROACH;
  /** The cost at `best`, and what l2 proves of its error. */
  private bestValue = 0;
  private bestBound = 0;
  /** What an earlier push from the same answer showed of its error, or 0. */
  private firstError = 0;
  private sizeAtFirstBend = 0;
  /** How far out `FAR_OUT` began, in scores. */
  private farLength = 0;
  /** The length of x, in scores, when the cost last fell by more than its rounding. */
  private earnedLength = 0;
  /** The cost at the last x, how far it fell to there, and how many steps in a row have gained no more than the last. */
  private lastValue = 0;
  private lastFall = 0;
  private shrinkingFalls = 0;

  override begin(request: Payload, x: Vector): void {
    this.stage = APPROACH;
    this.test.count = 0;
    this.bestValue = Infinity;
    this.lastValue = Infinity;
    this.lastFall = 0;
    this.firstError = 0;
    this.sizeAtFirstBend = 0;
    super.begin(request, x);
  }

  protected judge(request: Payload, isSpent: boolean): Verdict | undefined {
    const { stage, x } = this;
    if (stage === FAR_OUT) return this.judgeFarOut(request, isSpent);
    if (stage === FAR_BACK) return this.judgeFarBack(request);
    if (!isWithin(x, ESTIMATE_MAX)) return this.judgeRunaway(request);
    this.noteFall();
    if (this.separates()) return this.end(request, 'unbounded', x);
    if (this.sizeAtFirstBend === 0 && this.memory.count > 0) this.sizeAtFirstBend = largest(x);
    if ((stage === APPROACH || stage === POLISH) && this.hasDrifted()) return this.push(request, MEASURE);
    if (stage === APPROACH) return this.approach(request, isSpent);
    if (stage === CONFIRM) return this.confirm(request, isSpent);
    if (!isSpent) return this.step(request);
    if (stage === MEASURE) return this.measure(request);
    this.keep();
    return this.push(request, MEASURE);
  }

  protected abandon(request: Payload): Verdict {
    if (this.stage < FAR_OUT) this.keepIfBetter();
    return this.fallShort(request, Infinity);
  }

  /** After a push, a fit runs away only along a level direction, and `best` still stands. */
  private judgeRunaway(request: Payload): Verdict | undefined {
    if (!this.fit) return this.end(request, 'unbounded', this.x);
    if (this.stage === CONFIRM) return this.confirm(request, true);
    return this.stage === MEASURE ? this.measure(request) : this.end(request, 'diverged', this.x);
  }

  private approach(request: Payload, isSpent: boolean): Verdict | undefined {
    const { tolerance, x } = this;
    if (largest(this.gradient) === 0) return this.end(request, 'converged', x);
    const bound = this.ridgeBound();
    const seemsNear = this.seemsNear();
    // With a free intercept the bound leaves out the intercept's own error, and the estimate must vouch for that.
    const isProven = bound <= tolerance && (seemsNear || this.fit?.penalised === x.length);
    if (isProven || (isSpent && this.isNegligible())) return this.end(request, 'converged', x);
    if (!isSpent && !(seemsNear && bound > PROOF_IN_SIGHT * tolerance)) return this.step(request);
    this.keep();
    return this.push(request, isSpent ? MEASURE : CONFIRM);
  }

  private confirm(request: Payload, isSpent: boolean): Verdict | undefined {
    if (2 * this.gapShare() <= Math.min(this.tolerance, AIM_MAX)) {
      this.keepIfBetter();
      return this.endReturned(request);
    }
    if (!isSpent && !this.seemsNear()) return this.step(request);
    // Where many answers are as good, the first is the one that no push has lengthened.
    this.keepIfBetter();
    this.x.set(this.best);
    this.stage = POLISH;
    return this.restart(request);
  }

  private measure(request: Payload): Verdict | undefined {
    const { tolerance, firstError } = this;
    const error = Math.max(GAP_MARGIN * this.gapShare(), firstError);
    const isBetter = this.keepIfBetter();
    // A single draw may be small by luck, so one that is not far inside the tolerance gets a second.
    const isSure = firstError > 0 || GAP_MARGIN ** 2 * error < tolerance;
    if (isSure && error <= tolerance) return this.endReturned(request);
    if (this.test.count < PUSHES_MAX && (isBetter || (!isSure && error < Infinity))) {
      this.firstError = isBetter ? 0 : Math.max(error, Number.EPSILON);
      return this.push(request, MEASURE);
    }
    if (error < Infinity || !this.fit || this.l2 > 0 || isBetter)
      return this.fallShort(request, Math.max(error, GAP_MARGIN * this.roundingFloor()));
    const { scales, x, best, direction: gap } = this;
    const residuals = Math.max(Math.sqrt(2 * this.bestValue), AIM_MAX * scales.scoreLength(best));
    this.farLength = residuals / DEPENDENT_BELOW;
    // Where labels can be separated, the level side is the one towards which the answer has already gone.
    const side = dot(gap, best) < 0 ? -1 : 1;
    x.set(best);
    addScaled(x, (side * this.farLength) / scales.scoreLength(gap), gap);
    // Steps that were learnt from rounding would wander along the very direction under test.
    this.memory.clear();
    this.stage = FAR_OUT;
    return this.restart(request);
  }

  /** x came back to within the tolerance of `best`, which shows nothing below the rounding that both share. */
  private endReturned(request: Payload): Verdict {
    const floor = this.roundingFloor();
    if (floor > this.tolerance) return this.fallShort(request, GAP_MARGIN * floor);
    return this.end(request, 'converged', this.best);
  }

  /** The steps may clean the gap of its rounding, but a gap that they shorten was no level direction. */
  private judgeFarOut(request: Payload, isSpent: boolean): Verdict | undefined {
    const { scales, farLength } = this;
    const gap = this.gap();
    const isStillOut = Math.abs(scales.scoreLength(gap) / farLength - 1) < 1e-6;
    // A loss that grows more slowly than a square hides a slope, so only a small part of that rise may show.
    const residuals = DEPENDENT_BELOW * farLength;
    const isLogistic = this.fit?.kind.separatedBelow !== undefined;
    const slopeMax = isLogistic ? 1 : this.delta || Infinity;
    const riseMax = Math.min((LEVEL_SHARE * residuals) ** 2 / 2, slopeMax * residuals);
    const isLevel = this.value <= this.bestValue + riseMax;
    if (!isStillOut || (isSpent && !isLevel)) return this.fallShort(request, Infinity);
    if (!isLevel) return this.step(request);
    if (!isLogistic) return this.endLevel(request);
    addScaled(this.x, -2, gap);
    this.stage = FAR_BACK;
    return this.restart(request);
  }

  private judgeFarBack(request: Payload): Verdict {
    const hasRisen = this.value - this.bestValue > RISEN_SHARE * this.farLength;
    return hasRisen ? this.end(request, 'unbounded', this.best) : this.endLevel(request);
  }

  /** Names the variables that the level direction moves. */
  private endLevel(request: Payload): Verdict {
    const { scales, farLength } = this;
    const gap = this.gap();
    const verdict = this.end(request, 'converged', this.best);
    for (let j = 0; j < gap.length && request.length < gap.length + NAMED_MAX; j++) {
      if (Math.abs(gap[j]) * Math.sqrt(scales.squares[j]) > SEEN_SHARE * farLength)
        request.values[request.length++] = j;
    }
    return verdict;
  }

  /**
   * Where columns depend on each other, rounding looks like a slope, and the steps follow it ever further out,
   * until no digit of the other weights is left. So `best` follows x only while its growth is earned.
   */
  private hasDrifted(): boolean {
    if (!this.fit) return false;
    const length = this.scales.scoreLength(this.x);
    if (this.keepIfBetter()) this.earnedLength = length;
    else if (length <= 2 * this.earnedLength) this.keep();
    return length > DRIFT_GROWTH * this.earnedLength && this.blur() > DRIFT_BLUR * this.value;
  }

  /** Pushes off `best`. */
  private push(request: Payload, stage: number): undefined {
    const { x, fit } = this;
    x.set(this.best);
    // The intercept's size says nothing of how far a weight may move before the loss changes its shape.
    const weights = fit?.intercept ? x.length - 1 : x.length;
    let squares = fit ? this.value : 0;
    for (let j = 0; j < weights; j++) squares += this.scales.diagonal[j] * x[j] * x[j];
    // A perfect fit with weights of 0 would get a push that is lost in the intercept's rounding.
    squares = Math.max(squares, Number.EPSILON * this.scales.stepSquares(x));
    this.test.push(x, (stage === CONFIRM ? FIRST_PUSH : 1) * Math.sqrt(squares), this.direction);
    this.stage = stage;
    return this.restart(request);
  }

  private keep(): void {
    this.best.set(this.x);
    this.bestValue = this.value;
    this.bestBound = this.fit?.penalised === this.x.length ? this.ridgeBound() : Infinity;
  }

  /** Only for a fall in the cost that is more than its rounding. */
  private keepIfBetter(): boolean {
    const isBetter = this.value + 1e-13 * Math.abs(this.value) + this.blur() < this.bestValue;
    if (isBetter) this.keep();
    return isBetter;
  }

  /** How far the rounding of the scores can move the cost at x. */
  private blur(): number {
    const rounding = this.fit ? Number.EPSILON * this.scales.scoreLength(this.x) : 0;
    return rounding * (Math.sqrt(2 * Math.abs(this.value)) + rounding);
  }

  private fallShort(request: Payload, error: number): Verdict {
    const hasRunAway = !this.fit && error > 1 && largest(this.best) > RUNAWAY * this.sizeAtFirstBend;
    if (hasRunAway && this.sizeAtFirstBend > 0) return this.end(request, 'unbounded', this.best);
    return this.endShort(request, this.best, Math.min(error, this.bestBound));
  }

  private gap(): Vector {
    this.direction.set(this.x);
    addScaled(this.direction, -1, this.best);
    return this.direction;
  }

  /** How far x lies from `best`, over its size; infinite until the push has been undone. */
  private gapShare(): number {
    const gap = this.gap();
    return this.test.hasReturned(gap) ? this.scales.share(gap, this.best) : Infinity;
  }

  /** The weights lie within ‖g‖/l2 of the optimum, and move a free intercept by their columns' means. */
  private ridgeBound(): number {
    const { gradient, x } = this;
    const { means } = this.scales;
    if (this.l2 === 0) return Infinity;
    let squares = 0;
    for (let j = 0; j < x.length; j++) squares += (gradient[j] - means[j] * gradient[x.length - 1]) ** 2;
    const size = Math.min(norm(x) / (1 + norm(means)), this.scales.weightLength(x) || Infinity);
    return Math.sqrt(squares) / this.l2 / size;
  }

  /** Whether x would be near enough if no direction were flatter than the flattest step so far. */
  private seemsNear(): boolean {
    const { direction, scales } = this;
    direction.set(this.gradient);
    scales.solve(direction);
    const left = scales.share(direction, this.x) / this.memory.flattest;
    return this.memory.count > 0 && ESTIMATE_MARGIN * left < Math.min(this.tolerance, AIM_MAX);
  }

  /** Rounding can move both answers alike, by up to this share, which their gap does not show. */
  private roundingFloor(): number {
    const curvatureMax = this.fit?.loss.curvatureMax ?? 0;
    const ratio = this.scales.offsetRatio(this.best);
    return Number.EPSILON * Math.sqrt((curvatureMax * ratio) / this.memory.flattest);
  }

  private isNegligible(): boolean {
    const bend = this.fit ? 1 : Math.sqrt(this.memory.flattest);
    return bend * this.scales.scoreLength(this.x) <= NEGLIGIBLE * Math.sqrt(2 * Math.abs(this.value));
  }

  private noteFall(): void {
    const fall = this.lastValue - this.value;
    this.shrinkingFalls = fall <= this.lastFall ? this.shrinkingFalls + 1 : 0;
    this.lastFall = fall;
    this.lastValue = this.value;
  }

  /** Whether a logistic loss has no minimum. */
  private separates(): boolean {
    const { fit, value, x } = this;
    const { flattest } = this.memory;
    if (fit?.kind.separatedBelow === undefined || value === 0) return false;
    // With l2 only the intercept can run off, and only if all labels are alike. Each row then adds ln 2 and ±½.
    if (this.l2 > 0)
      return fit.intercept && value < 1e-9 * this.l2 && 2 * Math.LN2 * Math.abs(this.originSlope) > 1 - 1e-9;
    // Columns that nearly cancel are flat too, but x must go far along them, to where they bend the cost.
    const isFlat = flattest < FLATNESS && flattest * this.scales.stepSquares(x) < 1e-7;
    // On the way there each step gains more than the last.
    const isFading = this.shrinkingFalls >= SHRINKING_FALLS_MIN;
    return value < fit.kind.separatedBelow || (isFlat && isFading && this.stage === APPROACH);
  }
}

export const lbfgs: Solver = onTree((arena, problem, plan) => {
  const { cost } = plan.problem;
  const Rule = cost.kind === 'fit' && LOSSES[cost.loss].isKinked ? HingeLbfgs : SmoothLbfgs;
  return new Rule(arena, problem, plan.problem, plan.solver.tolerance);
});
