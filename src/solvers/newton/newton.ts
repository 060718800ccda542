import type { Arena } from '../../math/arena.ts';
import { copyFrom, dot, isWithin, largest, norm, scale, type Vector } from '../../math/vector.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { Problem } from '../../problems/problem.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { NAMED_MAX } from '../../runtime/status.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithDigits, endWithoutRows } from '../../runtime/tree/verdict-notes.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { Damping } from './damping.ts';
import { Evaluation } from './evaluation.ts';
import { LineSearch } from './line-search.ts';
import { IN_DOUBLES, IN_SINGLES, LEAST_SQUARES, LEFT_OUT, NewtonMessages } from './messages.ts';
import { Point } from './point.ts';
import { Progress } from './progress.ts';
import { CuttingPlanes } from './qp/cutting-planes.ts';
import { LocalModel } from './qp/model.ts';
import { NullSpace } from './qp/null-space.ts';
import { Qp } from './qp/qp.ts';
import { Rounding } from './rounding.ts';
import { NewtonSums } from './sums.ts';
import { decide, errorAfter, isStalled } from './termination.ts';
import { type Traits, traitsOf } from './traits.ts';

const ROUNDS_MAX = 2000;
/** Steps foretell the distance left only near the answer, so a looser tolerance counts as this. */
const TOLERANCE_MAX = 1e-5;
/** Singles serve while the weakest direction stands this far above their rounding error. */
const SINGLES_WEAKEST = 1e-4;
const WARM_STEPS_MAX = 8;
const DAMPING_AFTER_LEAST_SQUARES = 0.03;
/** A damping that changes no step, unless the cost has no curvature of its own in some direction. */
const PLATEAU_DAMPING = 1e-5;
/** The square of a larger entry would soon overflow. */
const ENTRY_MAX = 1e100;
/** How far along a ray, as a multiple of the step, the fleet is asked for a constraint. */
const RAY_LENGTH = 1e30;

/** Why the root has asked the question that the fleet is now answering. */
type Phase =
  /** The first point is 0, and the curvature there shows what the rows can determine. */
  | 'cold'
  /** The first point is an old answer, given up for 0 at the first sign that it is far off. */
  | 'warm'
  /** The point is taken as it is. */
  | 'point'
  /** The point is a trial on a line, and may be refused. */
  | 'search'
  /** The same point again, with a little damping, because the rows' own curvature lacked a direction. */
  | 'plateau'
  /** A point far along a ray on which the cost falls: does any constraint stop it? */
  | 'ray'
  /** A point beside the answer that costs the same: do the constraints allow it? */
  | 'tie';

/** Newton's method on the fleet's sums, with damping, a line search and cutting planes. */
export class Newton implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  readonly messages: NewtonMessages;
  /** The latest question and its answer. */
  readonly sums: Evaluation;
  /** After a verdict: whether the curvature, with the cuts that press on the answer, had full rank. */
  isUnique = false;
  /** After a verdict: the answer's estimated error, as a share of its size. */
  error = Infinity;
  private readonly node: NewtonSums;
  private readonly traits: Traits;
  private readonly model: LocalModel;
  private readonly planes: CuttingPlanes | undefined;
  private readonly rounding: Rounding;
  private readonly qp: Qp;
  private readonly progress: Progress;
  private readonly nullSpace: NullSpace;
  private readonly search = new LineSearch();
  private readonly damping = new Damping();
  /** The best point so far, from which the step starts. */
  private readonly base: Point;
  private readonly tolerance: number;

  private phase: Phase = 'cold';
  private rounds = 0;
  private steps = 0;
  /** The solve began at an old answer. */
  private isWarm = false;
  /** How many directions no row sees. */
  private nullity = 0;
  private violationPenalty = 0;
  private hasShortened = false;

  constructor(
    arena: Arena,
    private readonly problem: Problem,
    plan: ProblemPlan,
    owner: number,
    tolerance: number,
  ) {
    const { dimension, constrained } = plan;
    const traits = traitsOf(plan);
    this.traits = traits;
    this.messages = new NewtonMessages(plan);
    this.node = new NewtonSums(arena, problem, this.messages, constrained, owner);
    this.planes = this.node.worst && new CuttingPlanes(arena, dimension, this.node.worst);
    this.sums = new Evaluation(arena, this.messages, this.planes?.pool, problem.cost.quadratic);
    this.model = new LocalModel(arena, dimension, traits.hasIntercept);
    this.rounding = new Rounding(arena, dimension, traits);
    this.qp = new Qp(arena, this.model, this.rounding, this.planes, traits);
    this.progress = new Progress(arena, this.qp, this.rounding, traits);
    this.nullSpace = new NullSpace(arena, this.model, traits.fit !== undefined && !constrained);
    this.base = new Point(arena, dimension);
    this.tolerance = Math.min(tolerance, TOLERANCE_MAX);
    this.requestLengthMax = this.messages.requestLengthMax;
    this.reportLengthMax = this.messages.reportLengthMax;
  }

  get hasActiveBends(): boolean {
    return this.planes?.pool.hasActiveBends() === true;
  }

  report(report: Payload, request: Payload): void {
    this.node.report(report, request);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    return this.node.merge(total, child, request);
  }

  begin(request: Payload, x: Vector): void {
    this.rounds = 0;
    this.nullity = 0;
    this.error = Infinity;
    this.isUnique = false;
    this.sums.isPrecise = false;
    this.planes?.pool.clear();
    if (largest(x) === 0 || !isWithin(x, ENTRY_MAX)) this.startCold(request);
    else {
      this.resume(request, x, 0);
      this.phase = 'warm';
      this.isWarm = true;
    }
  }

  /** Starts at x on a cost that has changed a little, keeping the cuts. */
  resume(request: Payload, x: Vector, damping: number): void {
    copyFrom(this.base.x, x);
    this.base.low.fill(0);
    this.qp.anchor.set(this.base.x);
    this.qp.flatStepScale = 1;
    this.rounding.peaks.fill(0);
    this.progress.restart();
    this.damping.restart(damping);
    this.steps = 0;
    this.isWarm = false;
    this.hasShortened = false;
    this.askAtBase(request, 'point', IN_DOUBLES);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { sums, phase } = this;
    if (++this.rounds > ROUNDS_MAX) return this.endShort(request, Infinity);
    if (!sums.take(request, total, members)) return undefined;
    if (phase === 'ray') return this.judgeRay(request);
    if (phase === 'tie')
      return sums.isFinite && this.planes?.pool.hasNews ? this.seekTie(request) : this.endNaming(request);
    if (phase === 'search' && !this.acceptsTrial()) return this.retreat(request);
    if (!sums.isFinite) return phase === 'warm' ? this.startCold(request) : this.end(request, 'diverged');
    this.base.set(sums.point);
    return this.buildModel(request);
  }

  /** Analyses the curvature at the new base, and asks again if it will not do. */
  private buildModel(request: Payload): Verdict | undefined {
    const { sums, model, traits, phase } = this;
    this.analyse();
    this.rounding.measure(model, sums);
    if (sums.form === IN_SINGLES && !this.suitsSingles()) return this.askAtBase(request, 'point', IN_DOUBLES);
    if (phase === 'cold' || sums.isQuadratic) this.nullity = model.nullity;
    const mayLackRows = (phase === 'cold' || phase === 'warm') && this.mayLackRows();
    if (phase === 'warm' && (mayLackRows || model.nullity > this.nullity)) return this.startCold(request);
    if (mayLackRows) {
      this.end(request, 'budget');
      return endWithoutRows(request);
    }
    // Only the sums at 0 show that all labels are alike.
    if (this.isWarm && this.steps > WARM_STEPS_MAX && this.canSeparate()) return this.startCold(request);
    if (this.isSeparated()) return this.end(request, 'unbounded');
    if (traits.fit && model.nullity > this.nullity && sums.damping === 0) {
      this.nullSpace.mark();
      const isNear = this.progress.step < 1e-4 || isStalled(this.progress);
      this.damping.stiffen();
      if (isNear) this.damping.value = PLATEAU_DAMPING;
      return this.askAtBase(request, isNear ? 'plateau' : 'point', IN_DOUBLES);
    }
    return this.takeStep(request);
  }

  private takeStep(request: Payload): Verdict | undefined {
    const { sums, qp, progress, base, planes } = this;
    const nextForm = sums.isQuadratic ? LEFT_OUT : this.suitsSingles() ? IN_SINGLES : IN_DOUBLES;
    const hasNewCuts = planes?.pool.hasNews === true;
    if (!hasNewCuts || progress.step < 1e-6) qp.anchor.set(base.x);
    const outcome = qp.solve(sums);
    if (outcome === 'infeasible') return this.end(request, 'infeasible');
    this.violationPenalty = planes ? 2 * planes.violationCost(base.x) : 0;
    const slope = dot(qp.step, sums.gradient) - this.violationPenalty;
    this.search.start(
      sums.value + this.violationPenalty,
      slope,
      this.rounding.residualNoise * sums.residualNorm,
    );
    this.placeTrial();
    if (!isWithin(sums.point.x, ENTRY_MAX)) {
      if (sums.isQuadratic || sums.damping === 1) return this.end(request, 'diverged');
      this.damping.stiffen();
      return this.askAtBase(request, 'point', IN_DOUBLES);
    }
    if (sums.form === LEAST_SQUARES) {
      base.set(sums.point);
      this.damping.value = DAMPING_AFTER_LEAST_SQUARES;
      return this.askAtBase(request, 'point', nextForm);
    }

    this.weighEvidence(outcome === 'solved', hasNewCuts);
    const isNewtons = sums.isQuadratic || sums.damping === 0 || this.phase === 'plateau';
    const decision = isNewtons ? decide(progress, this.tolerance) : 'continue';
    if (decision === 'unbounded') return this.end(request, decision);
    if (decision === 'converged' || decision === 'budget') {
      if (progress.isTrusted) base.set(sums.point);
      this.error = Math.min(errorAfter(progress), decision === 'converged' ? this.tolerance : Infinity);
      return decision === 'converged' ? this.conclude(request) : this.endShort(request, errorAfter(progress));
    }
    if (isNewtons) progress.stalls = isStalled(progress) ? progress.stalls + 1 : 0;
    if (decision === 'refine') {
      sums.isPrecise = true;
      progress.stalls = 0;
    }
    const isSliding = qp.flatDecrement > qp.decrement / 2 && !hasNewCuts;
    if (isSliding && progress.ratio > 0.5 && progress.ratio < Infinity && this.isRay())
      return this.askAlongRay(request);
    if (!hasNewCuts)
      qp.flatStepScale =
        isSliding && progress.ratio > 0.5 && progress.ratio < 10 ? Math.min(1e9, 100 * qp.flatStepScale) : 1;

    this.steps++;
    this.damping.relax(progress.step, isStalled(progress));
    // The logistic loss's bound is exact at 0, and then only slows it down.
    if (this.phase === 'cold' && this.traits.fit?.separatedBelow) this.damping.value = 0;
    // A quadratic's model is exact, and a step that only restores or is noise promises no decrease.
    const needsSearch = !sums.isQuadratic && outcome === 'solved' && slope < 0 && decision !== 'refine';
    return this.ask(request, needsSearch ? 'search' : 'point', nextForm);
  }

  private weighEvidence(isSolved: boolean, hasNewCuts: boolean): void {
    const { sums, qp, progress, traits, planes } = this;
    const { cost } = this.problem;
    progress.measure(sums, sums.point.x, this.model.scales);
    let decrementMax = Infinity;
    if (cost instanceof FitCost) decrementMax = cost.loss.decrementMax(sums.value, sums.smoothing);
    progress.isExact = sums.isQuadratic && !qp.isSloped;
    progress.isTrusted =
      isSolved &&
      // Where the cost may fall for ever, only a short step shows that it does not.
      (traits.fit?.separatedBelow === undefined || progress.step <= 1e-4 || progress.isZero) &&
      qp.decrement + progress.whitenedNoise ** 2 <= decrementMax &&
      (!planes || planes.pool.holds(sums.point.x, qp.units) || progress.isZero);
    progress.isConstrained = planes !== undefined;
    progress.hasNewCuts = hasNewCuts;
    progress.canRefine = traits.fit !== undefined && sums.isExtended && !sums.isPrecise;
    progress.isFlattening =
      this.canSeparate() &&
      traits.l2 === 0 &&
      qp.decrement <= 1e-12 * Math.max(sums.value, 1) &&
      progress.ratio > 0.5 &&
      progress.step > 1e-4;
    if (!isSolved && !hasNewCuts) progress.noiseFloor = Infinity;
  }

  private acceptsTrial(): boolean {
    const { sums, search, violationPenalty } = this;
    // The step pays off the violated cuts, at twice their multipliers: an exact penalty.
    search.trialValue = sums.isFinite ? sums.value + (1 - search.length) * violationPenalty : Infinity;
    search.trialSlope = dot(this.qp.step, sums.gradient) - violationPenalty;
    return search.accepts();
  }

  private retreat(request: Payload): Verdict | undefined {
    const { progress, search } = this;
    if (this.isWarm && this.steps < 2 && progress.step > progress.noiseFloor) return this.startCold(request);
    // A step that rounding alone could explain is refused by chance.
    if (progress.step <= progress.noiseFloor || search.isExhausted) {
      if (search.isExhausted && ++progress.stalls > 6) return this.endShort(request, errorAfter(progress));
      if (progress.canRefine) this.sums.isPrecise = true;
      progress.interrupt();
      return this.askAtBase(request, 'point', IN_DOUBLES);
    }
    if (search.refusals === 1) this.damping.stiffen();
    progress.interrupt();
    this.placeTrial();
    return this.ask(request, 'search', IN_DOUBLES);
  }

  private isRay(): boolean {
    const { qp, planes } = this;
    return (
      qp.isSloped &&
      qp.flatDecrement >= (1 - 1e-9) * qp.decrement &&
      (!planes || planes.pool.isOpenAlong(qp.step, qp.units))
    );
  }

  private askAlongRay(request: Payload): undefined {
    this.sums.point.setAlong(this.base, RAY_LENGTH, this.qp.step, false);
    return this.ask(request, 'ray', LEFT_OUT);
  }

  private judgeRay(request: Payload): Verdict | undefined {
    const { sums } = this;
    const falls = sums.isQuadratic || (sums.isFinite && dot(this.qp.step, sums.gradient) < 0);
    if (falls && !(sums.isFinite && this.planes?.pool.hasNews)) return this.end(request, 'unbounded');
    this.progress.interrupt();
    return this.askAtBase(request, 'point', IN_DOUBLES);
  }

  /** The base is within the tolerance. What is left is to choose among equal answers, and to name them. */
  private conclude(request: Payload): Verdict | undefined {
    const { model, nullSpace, traits, base, sums } = this;
    const isPlateau = this.phase === 'plateau';
    this.isUnique = model.nullity === 0 && !isPlateau;
    if (this.isUnique) return this.end(request, 'converged');
    if (isPlateau && traits.fit?.separatedBelow) {
      return this.canSeparate() ? this.end(request, 'unbounded') : this.endShort(request, Infinity);
    }
    for (let j = 0; j < base.x.length; j++) {
      // Rounding has hidden a direction that the penalty determines.
      if (traits.isRegularised && model.isFlat[j] && model.scales[j] > 0)
        return this.endShort(request, Infinity);
    }
    if (this.planes) return isPlateau ? this.end(request, 'converged') : this.seekTie(request);
    if (isPlateau) return this.endNaming(request);
    nullSpace.mark();
    if (traits.fit && !this.hasShortened) {
      const { step: move } = this.qp;
      this.hasShortened = true;
      nullSpace.shorten(base.x, traits.penalised);
      for (let j = 0; j < move.length; j++) move[j] = base.x[j] - sums.point.x[j];
      // A flat direction is level only to rounding, so a long move along it must be checked.
      if (this.progress.driftAlong(move, model) > this.tolerance) {
        this.progress.interrupt();
        return this.askAtBase(request, 'point', sums.isQuadratic ? LEFT_OUT : IN_DOUBLES);
      }
    }
    return this.endNaming(request);
  }

  /** Asks about a point that the curvature, and the cuts on which the answer lies, cannot tell from it. */
  private seekTie(request: Payload): Verdict | undefined {
    const { model, base, sums, planes } = this;
    const { step: direction } = this.qp;
    this.analyse();
    model.factor.set(sums.curvature);
    if (!planes?.pool.addTight(model, base.x)) return this.end(request, 'converged');
    model.offsetNoise = 1e-13;
    model.analyse();
    if (model.nullity === 0) return this.end(request, 'converged');
    this.nullSpace.mark();
    this.nullSpace.mixInto(direction);
    scale(direction, (norm(base.x) || 1) / norm(direction));
    sums.point.setAlong(base, 1e-6, direction, false);
    return this.ask(request, 'tie', LEFT_OUT);
  }

  private analyse(): void {
    this.model.factor.set(this.sums.curvature);
    this.rounding.calibrate(this.model, this.sums);
    this.model.analyse();
  }

  private suitsSingles(): boolean {
    return this.model.nullity === 0 && this.model.weakest > SINGLES_WEAKEST;
  }

  /** Whether the value and the curvature are no more than the ridge's own. */
  private mayLackRows(): boolean {
    const { traits, sums, model, base } = this;
    if (!traits.hasRows || this.problem.rowCount > 0) return false;
    const ridge = sums.members * traits.l2 * (1 + 1e-12);
    let squares = 0;
    for (let j = 0; j < base.x.length; j++) {
      if (j < traits.penalised) squares += base.x[j] ** 2;
      if (model.scales[j] ** 2 > (j < traits.penalised ? ridge : 0)) return false;
    }
    return sums.value <= (ridge * squares) / 2;
  }

  private canSeparate(): boolean {
    return this.traits.fit?.separatedBelow !== undefined && !this.planes;
  }

  /** Whether the sums prove that the loss has no minimum. */
  private isSeparated(): boolean {
    const { traits, sums, model } = this;
    if (!this.canSeparate() || sums.value === 0) return false;
    if (traits.l2 === 0 && sums.value < (traits.fit?.separatedBelow ?? 0)) return true;
    // At 0, the intercept has slope −Σy/2 and curvature n/4, and these show if all labels are alike.
    const last = model.scales.length - 1;
    return (
      this.phase === 'cold' &&
      traits.hasIntercept &&
      2 * model.scales[last] ** 2 - Math.abs(sums.gradient[last]) < 0.5
    );
  }

  private startCold(request: Payload): undefined {
    const { fit } = this.traits;
    this.base.x.fill(0);
    this.resume(request, this.base.x, 1);
    return this.askAtBase(
      request,
      'cold',
      fit?.target === 'number' && !fit.isQuadratic ? LEAST_SQUARES : IN_DOUBLES,
    );
  }

  private placeTrial(): void {
    const { point, isPrecise } = this.sums;
    const { length } = this.search;
    point.setAlong(this.base, length, this.qp.step, isPrecise);
    if (length === 1) this.planes?.pool.snap(point.x, point.low);
  }

  private askAtBase(request: Payload, phase: Phase, form: number): undefined {
    this.sums.point.set(this.base);
    return this.ask(request, phase, form);
  }

  private ask(request: Payload, phase: Phase, form: number): undefined {
    this.phase = phase;
    this.sums.damping = this.damping.value;
    this.sums.ask(request, form);
    return undefined;
  }

  private endNaming(request: Payload): Verdict {
    const { isUndetermined } = this.nullSpace;
    this.end(request, 'converged');
    for (let j = 0; j < isUndetermined.length && request.length < isUndetermined.length + NAMED_MAX; j++) {
      if (isUndetermined[j]) request.values[request.length++] = j;
    }
    return 'converged';
  }

  private endShort(request: Payload, error: number): Verdict {
    this.end(request, 'budget');
    this.error = this.traits.isRegularised && this.model.nullity > 0 ? Infinity : error;
    return endWithDigits(request, this.error);
  }

  private end(request: Payload, verdict: Verdict): Verdict {
    const { x } = this.base;
    request.values.set(x);
    request.length = x.length;
    request.singles = 0;
    if (verdict === 'infeasible')
      request.length += this.planes?.pool.ownersInto(request.values, x.length, NAMED_MAX) ?? 0;
    return verdict;
  }
}
