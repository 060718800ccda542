import type { Arena } from '../../math/arena.ts';
import { dot, type Vector } from '../../math/vector.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { Cost } from '../../problems/problem.ts';
import type { Evaluation } from './evaluation.ts';
import { LineSearch } from './line-search.ts';
import { Point } from './point.ts';
import { Progress } from './progress.ts';
import type { CuttingPlanes } from './qp/cutting-planes.ts';
import { LocalModel } from './qp/model.ts';
import { Qp, type QpOutcome } from './qp/qp.ts';
import { Rounding } from './rounding.ts';
import type { Traits } from './traits.ts';

/** Singles serve while the weakest direction stands this far above their rounding error. */
const SINGLES_WEAKEST = 1e-4;
/** A step this small, as a share of the answer, is in the range where Newton's method is quadratic. */
export const SHORT_STEP = 1e-4;
const FLAT_STEP_SCALE_MAX = 1e9;
/** Steps along flat directions are lengthened until they are this share of the answer. */
const CREEPING_STEP = 0.1;

/** One step of the method, from the fleet's sums at the base to the next trial, with the evidence on it. */
export class Stepper {
  /** The best point so far, from which the step starts. */
  readonly base: Point;
  readonly model: LocalModel;
  readonly qp: Qp;
  readonly progress: Progress;
  readonly search = new LineSearch();
  /** The step promises a decrease that a line search can check. */
  isDescent = false;
  private readonly rounding: Rounding;
  /** The step pays off the violated cuts, at twice their multipliers: an exact penalty. */
  private violationPenalty = 0;
  private isAnchoredAtBase = true;

  constructor(
    arena: Arena,
    private readonly cost: Cost,
    private readonly traits: Traits,
    private readonly sums: Evaluation,
    private readonly planes: CuttingPlanes | undefined,
  ) {
    const dimension = sums.gradient.length;
    this.base = new Point(arena, dimension);
    this.model = new LocalModel(arena, dimension, traits.hasIntercept);
    this.rounding = new Rounding(arena, dimension, traits);
    this.qp = new Qp(arena, this.model, this.rounding, planes, traits);
    this.progress = new Progress(arena, this.qp, this.rounding, traits);
  }

  get suitsSingles(): boolean {
    return this.model.nullity === 0 && this.model.weakest > SINGLES_WEAKEST;
  }

  /** The step runs mostly along flat directions, meets no new cut, and is no shorter than the last. */
  get isSliding(): boolean {
    const { qp, progress } = this;
    return (
      qp.flatDecrement > qp.decrement / 2 &&
      !progress.hasNewCuts &&
      progress.ratio > 0.5 &&
      progress.ratio < Infinity
    );
  }

  /** The cost falls along the step without curvature, and no known cut stops it. */
  get isRay(): boolean {
    const { qp, planes } = this;
    const isFlat = qp.isSloped && qp.flatDecrement >= (1 - 1e-9) * qp.decrement;
    const isDownhill = dot(qp.step, this.sums.gradient) < -qp.decrement / 2;
    return isFlat && isDownhill && this.isSliding && (!planes || planes.pool.isOpenAlong(qp.step, qp.units));
  }

  /** Judged from 0, since far along a ray the rounding can hide a conflict. It overwrites the step and the trial. */
  cutsConflict(): boolean {
    const { qp, planes, sums } = this;
    return planes !== undefined && !planes.restore(qp.step, sums.point.x.fill(0), qp.units);
  }

  restart(x: Vector): void {
    const { base, qp } = this;
    for (let j = 0; j < base.x.length; j++) base.x[j] = x[j];
    base.low.fill(0);
    qp.anchor.set(base.x);
    qp.flatStepScale = 1;
    this.rounding.peaks.fill(0);
    this.progress.restart();
  }

  /** Builds the model of the cost alone, from the last curvature that the fleet reported. */
  analyse(): void {
    const { model, sums, rounding } = this;
    model.factor.set(sums.curvature);
    rounding.calibrate(model, sums);
    model.analyse();
    rounding.measure(model, sums);
  }

  /** After `analyse`: finds the step, and puts the trial at its end. */
  solve(): QpOutcome {
    const { sums, qp, base, planes } = this;
    this.isAnchoredAtBase = !planes?.pool.hasNews || this.progress.step < 1e-6;
    if (this.isAnchoredAtBase) qp.anchor.set(base.x);
    const outcome = qp.solve(sums);
    if (outcome === 'infeasible') return outcome;
    this.violationPenalty = planes ? 2 * planes.violationCost(base.x) : 0;
    const slope = dot(qp.step, sums.gradient) - this.violationPenalty;
    this.isDescent = outcome === 'solved' && slope < 0;
    this.search.start(
      sums.value + this.violationPenalty,
      slope,
      this.rounding.residualNoise * sums.residualNorm,
    );
    this.placeTrial();
    return outcome;
  }

  /** After `solve`: fills in `progress`, and sets the length of the next step along flat directions. */
  weighEvidence(outcome: QpOutcome): void {
    const { sums, qp, progress, traits, planes, cost } = this;
    progress.measure(sums, this.base.x, this.model.scales);
    const decrementMax =
      cost instanceof FitCost ? cost.loss.decrementMax(sums.value, sums.smoothing) : Infinity;
    const isLong = progress.step > SHORT_STEP && !progress.isZero;
    progress.isExact = sums.isQuadratic && !qp.isSloped;
    progress.isTrusted =
      outcome === 'solved' &&
      qp.decrement + progress.whitenedNoise ** 2 <= decrementMax &&
      // A proximal term that pulls towards an earlier point can hold the step at 0 anywhere.
      (this.isAnchoredAtBase || this.model.nullity === 0) &&
      // Where the cost may fall for ever, only a short step shows that it does not.
      !(traits.fit?.separatedBelow !== undefined && isLong) &&
      (!planes || progress.isZero || planes.pool.holds(sums.point.x, qp.units));
    progress.isConstrained = planes !== undefined;
    progress.hasNewCuts = planes?.pool.hasNews === true;
    progress.canRefine = traits.fit !== undefined && sums.isExtended && !sums.isPrecise;
    const isSpent = qp.decrement <= 1e-12 * Math.max(Math.abs(sums.value), 1);
    progress.isFlattening =
      traits.canSeparate &&
      (traits.l2 === 0 || !traits.countsLabels) &&
      isSpent &&
      isLong &&
      progress.ratio > 0.5;
    // A QP that fails again at a point that meets every constraint will never do better.
    if (outcome !== 'solved' && !progress.hasNewCuts) progress.noiseFloor = Infinity;
    if (progress.hasNewCuts) return;
    const isCreeping = this.isSliding && (progress.ratio < 10 || progress.step < CREEPING_STEP);
    qp.flatStepScale = isCreeping ? Math.min(FLAT_STEP_SCALE_MAX, 100 * qp.flatStepScale) : 1;
  }

  /** Judges the sums at the trial. */
  accepts(): boolean {
    const { sums, search, violationPenalty } = this;
    search.trialValue = sums.isFinite ? sums.value + (1 - search.length) * violationPenalty : Infinity;
    search.trialSlope = dot(this.qp.step, sums.gradient) - violationPenalty;
    return search.accepts();
  }

  /** Puts the trial where the line search wants it. */
  placeTrial(): void {
    const { point, isPrecise } = this.sums;
    const { length } = this.search;
    point.setAlong(this.base, length, this.qp.step, isPrecise);
    if (length === 1) this.planes?.pool.snap(point.x, point.low);
  }
}
