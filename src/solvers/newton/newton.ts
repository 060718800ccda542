import type { Arena } from '../../math/arena.ts';
import { copyFrom, dot, isWithin, largest, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { LOSSES } from '../../problems/losses/by-name.ts';
import type { FitPlan } from '../../problems/problem-plan.ts';
import { DIVERGED_BEYOND, NAMED_MAX } from '../../runtime/status.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Parcel } from '../../runtime/wire/message.ts';
import { LineSearch } from '../lbfgs/line-search.ts';
import type { NodePlan } from '../node-plan.ts';
import { NewtonProgress } from './progress.ts';
import { NewtonStep } from './qp.ts';
import { IN_DOUBLES, IN_SINGLES, LEAST_SQUARES, LEFT_OUT, NewtonSums } from './sums.ts';

const ROUNDS_MAX = 2000;
const REFUSALS_MAX = 30;
/** Steps foretell the distance left only near the answer, so a looser tolerance counts as this. */
const TOLERANCE_MAX = 1e-5;
/** Singles serve while the weakest direction stands this far above their rounding error. */
const SINGLES_WEAKEST = 1e-4;
/** The damping falls by this with each step, and rises by it with each refusal. */
const DAMPING_FACTOR = 10;
const DAMPING_MIN = 1e-3;
const DAMPING_AFTER_LEAST_SQUARES = 0.03;
/** A damping that changes no step, unless the cost has no curvature of its own in some direction. */
const RESTING = 1e-6;

/** Newton's method on the fleet's sums, with damping, a line search and cutting planes. */
export class Newton implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  readonly sums: NewtonSums;
  private readonly newton: NewtonStep;
  private readonly progress: NewtonProgress;
  private readonly search = new LineSearch();
  private readonly trial: Vector;
  private readonly fit: FitPlan | undefined;
  private readonly tolerance: number;
  private readonly resolution: number;

  private rounds = 0;
  private steps = 0;
  private stalls = 0;
  /** The start is an old answer, to be given up for 0 at the first sign that it is far off. */
  private warm = false;
  /** The request is a trial on a line, and not a point to be taken as it is. */
  private searching = false;
  private quadratic = false;
  private damping = 0;
  private lastDamping = 1;
  /** How many directions no row sees. */
  private blind = 0;
  /** The undamped curvature has had more flat directions than that. */
  private plateau = false;

  constructor(arena: Arena, problem: LocalProblem, plan: NodePlan, tolerance: number) {
    const { dimension, cost, constrained } = plan.problem;
    this.fit = cost.kind === 'fit' ? cost : undefined;
    this.sums = new NewtonSums(arena, problem, plan);
    this.newton = new NewtonStep(arena, dimension, constrained, cost.kind === 'fit');
    this.progress = new NewtonProgress(arena, dimension);
    this.trial = arena.floats(dimension);
    this.tolerance = Math.min(tolerance, TOLERANCE_MAX);
    // A factor that was made from a Hessian has half the digits of one that was made from rows.
    this.resolution = cost.kind === 'fit' || cost.kind === 'control' ? 1e-10 : 2e-7;
    this.requestLengthMax = Math.max(this.sums.requestLength, dimension + NAMED_MAX);
    this.reportLengthMax = this.sums.reportLengthMax;
  }

  report(report: Parcel, request: Parcel): void {
    this.sums.report(report, request);
  }

  merge(total: Parcel, child: Parcel, request: Parcel): boolean {
    return this.sums.merge(total, child, request);
  }

  begin(request: Parcel, x: Vector): void {
    this.rounds = 0;
    this.blind = 0;
    this.newton.model.resolution = this.resolution;
    this.newton.cuts?.clear();
    if (largest(x) > 0 && isWithin(x, DIVERGED_BEYOND)) {
      this.resume(request, x, 0);
      this.warm = true;
    } else this.startCold(request);
  }

  /** Starts at x on a cost that has changed a little, keeping the cuts. */
  resume(request: Parcel, x: Vector, damping: number): void {
    copyFrom(this.newton.x, x);
    this.newton.easing = 1;
    this.progress.restart();
    this.steps = 0;
    this.stalls = 0;
    this.warm = false;
    this.plateau = false;
    this.lastDamping = 1;
    this.askAgain(request, IN_DOUBLES, damping);
  }

  advance(request: Parcel, total: Parcel): Verdict | undefined {
    const { newton, sums, trial, search } = this;
    const dimension = trial.length;
    if (++this.rounds > ROUNDS_MAX) return this.end(request, 'budget', newton.x);
    copyFrom(trial, request.values);
    let finite = total.length > 0;
    for (let i = 0; i < total.length; i++) finite &&= Number.isFinite(total.values[i]);
    if (!finite) {
      if (!this.searching)
        return this.warm ? this.startCold(request) : this.end(request, 'diverged', newton.x);
      search.shorten(0.01);
      return this.retreat(request);
    }

    const factorAt = total.length - sums.factorLength(request);
    newton.cuts?.take(total.values, sums.cutsAt, factorAt, trial);
    this.quadratic = sums.isQuadratic(total);
    if (this.searching && !this.quadratic) {
      // The step pays off the violated cuts, at twice their multipliers: an exact penalty.
      const debt = newton.cuts ? 2 * newton.cuts.debt : 0;
      search.value = newton.value + debt;
      search.slope = dot(newton.step, newton.gradient) - debt;
      search.trialValue = total.values[dimension] + (1 - search.length) * debt;
      search.trialSlope = dot(newton.step, total.values) - debt;
      if (search.slope < 0 && !search.accepts()) return this.retreat(request);
    }

    copyFrom(newton.x, trial);
    copyFrom(newton.gradient, total.values);
    newton.value = total.values[dimension];
    if (factorAt < total.length) copyFrom(newton.curvature, total.values, factorAt);
    newton.analyse();
    return this.stepOn(request, sums.formOf(request));
  }

  private stepOn(request: Parcel, form: number): Verdict | undefined {
    const { newton, progress, trial, fit } = this;
    const { model, cuts } = newton;
    const sturdy = model.flatCount === 0 && model.weakest > SINGLES_WEAKEST;
    if (form === IN_SINGLES && !sturdy) return this.askAgain(request, IN_DOUBLES, this.damping);
    if (this.warm && model.flatCount > 0 && !this.quadratic) return this.startCold(request);
    const atOrigin = this.steps === 0 && largest(newton.x) === 0;
    if (atOrigin || this.quadratic) this.blind = model.flatCount;
    if (this.separates(atOrigin)) return this.end(request, 'unbounded', newton.x);
    const unseen = fit !== undefined && model.flatCount > this.blind;
    if (unseen && this.damping === 0) {
      this.plateau = true;
      newton.findUndetermined();
      return this.askAgain(request, IN_DOUBLES, Math.max(RESTING, this.lastDamping));
    }
    if (this.damping === 0) this.plateau = false;

    if (!newton.solve()) return this.end(request, 'infeasible', newton.x);
    newton.trialInto(trial, 1);
    const inRange = isWithin(trial, DIVERGED_BEYOND);
    if (form === LEAST_SQUARES) {
      if (inRange) copyFrom(newton.x, trial);
      this.steps++;
      return this.askAgain(
        request,
        sturdy ? IN_SINGLES : IN_DOUBLES,
        inRange ? DAMPING_AFTER_LEAST_SQUARES : 1,
      );
    }
    this.search.start();
    if (!inRange) {
      const length = DIVERGED_BEYOND / 2 / largest(newton.step);
      if (!(length > 0) || (largest(newton.x) > DIVERGED_BEYOND / 4 && !cuts?.fresh)) {
        return this.end(request, model.sloped ? 'unbounded' : 'diverged', newton.x);
      }
      this.search.length = Math.min(1, length);
    }

    progress.measure(newton, trial);
    const undamped = this.quadratic || this.damping <= (this.plateau ? RESTING : 0);
    if (inRange && undamped && !unseen) {
      const verdict = this.judge(request);
      if (verdict || this.steps < 0) return verdict;
    }
    if (progress.ratio > 0.5 && model.flatCount > 0 && !cuts?.fresh) {
      newton.easing = Math.min(1e8, 10 * newton.easing);
    }
    if (this.steps++ > 0) this.warm = false;
    if (this.damping > 0) this.lastDamping = this.damping;
    this.damping = this.nextDamping();
    this.askTrial(request, this.quadratic ? LEFT_OUT : sturdy ? IN_SINGLES : IN_DOUBLES);
    return undefined;
  }

  private nextDamping(): number {
    if (this.fit?.loss === 'logistic' && this.steps === 1) return 0;
    const damping = this.progress.size < 1e-4 ? 0 : this.damping / DAMPING_FACTOR;
    if (this.plateau && this.damping > RESTING) return Math.max(damping, RESTING);
    return damping < DAMPING_MIN ? 0 : damping;
  }

  /** Decides whether the step at hand is the last. */
  private judge(request: Parcel): Verdict | undefined {
    const { newton, progress, tolerance, trial } = this;
    const { model, cuts } = newton;
    if (newton.decrement === Infinity) return undefined;
    let left = Math.max(progress.remainder, Math.min(progress.size, progress.rounding));
    if (this.quadratic && !model.sloped) left = Math.min(left, progress.rounding);
    // The step may cross a constraint that no node has had cause to report.
    if (cuts) left = Math.max(left, (cuts.fresh ? 1e4 : 1) * progress.size);
    if (left <= tolerance && tolerance > 0) return this.end(request, 'converged', trial);

    const logistic = this.fit?.loss === 'logistic';
    const spent = newton.decrement <= 1e-12 * Math.max(Math.abs(newton.value), logistic ? 1 : 0);
    const noisy = progress.size <= 10 * progress.rounding || (spent && progress.size < 1e-5);
    const stuck = (progress.ratio > 0.5 || progress.size === 0) && !cuts?.fresh;
    this.stalls =
      stuck && (noisy || (spent && logistic && this.fit?.l2 === 0 && !cuts)) ? this.stalls + 1 : 0;
    return this.stalls < 3 ? undefined : this.giveUp(request);
  }

  /** Further steps would gain nothing that doubles can hold. */
  private giveUp(request: Parcel): Verdict | undefined {
    const { newton, progress } = this;
    const { model } = newton;
    if (progress.coarseSize <= this.tolerance / 2 && this.tolerance > 0) {
      return this.end(request, 'converged', newton.x);
    }
    if (this.fit?.loss === 'logistic' && this.fit.l2 === 0 && !newton.cuts && progress.size > 1e-4) {
      return this.end(request, 'unbounded', newton.x);
    }
    if (model.weakest < 1e-6 && progress.coarseSize > 1e-9) {
      // Columns this close to collinear are treated as collinear, and named.
      model.resolution = 10 * model.weakest;
      this.startCold(request);
      this.steps = -1;
      return undefined;
    }
    return this.end(request, 'budget', newton.x);
  }

  /** Whether the sums prove that a logistic loss has no minimum. */
  private separates(atOrigin: boolean): boolean {
    const { fit, newton } = this;
    if (fit?.loss !== 'logistic' || newton.cuts || newton.value === 0) return false;
    // Below log 2, no row can be on the wrong side.
    if (fit.l2 === 0 && newton.value < 0.69) return true;
    // At 0, the intercept has slope −Σy/2 and curvature n/4.
    const last = newton.x.length - 1;
    const evenness = 2 * newton.model.scales[last] ** 2 - Math.abs(newton.gradient[last]);
    return atOrigin && fit.intercept && evenness < 0.5;
  }

  private retreat(request: Parcel): Verdict | undefined {
    if (this.warm) return this.startCold(request);
    if (this.search.refusals > REFUSALS_MAX) return this.giveUp(request);
    const { progress, damping } = this;
    // A step that rounding alone could explain is refused by chance.
    if (progress.size <= 10 * progress.rounding && progress.size < 1e-5) {
      if (++this.stalls > 3) return this.giveUp(request);
    } else this.damping = Math.min(1, Math.max(DAMPING_FACTOR * damping, this.lastDamping));
    progress.interrupt();
    this.askTrial(request, IN_DOUBLES);
    return undefined;
  }

  private startCold(request: Parcel): undefined {
    this.trial.fill(0);
    this.resume(request, this.trial, 1);
    if (this.fit?.loss === 'huber') this.sums.ask(request, LEAST_SQUARES, 1);
    return undefined;
  }

  private askAgain(request: Parcel, form: number, damping: number): undefined {
    this.searching = false;
    this.damping = damping;
    request.values.set(this.newton.x);
    this.sums.ask(request, form, damping);
    return undefined;
  }

  private askTrial(request: Parcel, form: number): void {
    this.searching = true;
    if (this.search.length < 1) this.progress.interrupt();
    this.newton.trialInto(this.trial, this.search.length);
    request.values.set(this.trial);
    this.sums.ask(request, form, this.damping);
  }

  private end(request: Parcel, verdict: Verdict, answer: Vector): Verdict {
    const { newton, fit } = this;
    let length = answer.length;
    if (verdict === 'infeasible') length += newton.cuts?.ownersInto(request.values, length, NAMED_MAX) ?? 0;
    else if (verdict === 'converged' || verdict === 'budget') {
      if (!this.plateau) newton.findUndetermined();
      if (fit && !this.plateau) newton.shorten(answer, LOSSES[fit.loss].needsRidge ? length : fit.rows.width);
      for (let j = 0; j < answer.length && length < answer.length + NAMED_MAX; j++) {
        if (newton.undetermined[j]) request.values[length++] = j;
      }
    }
    request.values.set(answer);
    request.length = length;
    request.singles = 0;
    return verdict;
  }
}
