import type { Arena } from '../../math/arena.ts';
import { dot, isWithin, largest, type Vector } from '../../math/vector.ts';
import type { Problem } from '../../problems/problem.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { NAMED_MAX } from '../../runtime/status.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithDigits, endWithoutRows } from '../../runtime/tree/verdict-notes.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { Damping } from './damping.ts';
import { hidesDirection, showsNoRows, showsSeparation } from './diagnoses.ts';
import { Evaluation } from './evaluation.ts';
import { IN_DOUBLES, IN_SINGLES, LEAST_SQUARES, LEFT_OUT, NewtonMessages } from './messages.ts';
import { CuttingPlanes } from './qp/cutting-planes.ts';
import type { LocalModel } from './qp/model.ts';
import { SHORT_STEP, Stepper } from './stepper.ts';
import { NewtonSums } from './sums.ts';
import { decide, errorAfter, isStalled } from './termination.ts';
import { Ties } from './ties.ts';
import { type Traits, traitsOf } from './traits.ts';

const ROUNDS_MAX = 2000;
/** Steps foretell the distance left only near the answer, so a looser tolerance counts as this. */
const TOLERANCE_MAX = 1e-5;
/** An old answer is given up if it takes more steps than this, or a first step this many times the new one. */
const WARM_STEPS_MAX = 8;
const WARM_DISTANCE_MAX = 1e3;
const FAILED_SEARCHES_MAX = 6;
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
  readonly planes: CuttingPlanes | undefined;
  readonly stepper: Stepper;
  readonly traits: Traits;
  /** Of the last request to which this node has reported. */
  lastSmoothing = 0;
  isUnique = false;
  /** After a verdict: the answer's estimated error, as a share of its size. */
  error = Infinity;
  /** How many directions no row sees. */
  nullity = 0;
  private readonly node: NewtonSums;
  private readonly ties: Ties;
  private readonly damping = new Damping();
  private readonly tolerance: number;

  private phase: Phase = 'cold';
  private rounds = 0;
  /** Other starts that have been tried, after the cost at 0 was not finite. */
  private starts = 0;
  /** Steps since a warm start; −1 after any other. */
  private warmSteps = -1;

  constructor(
    arena: Arena,
    private readonly problem: Problem,
    plan: ProblemPlan,
    owner: number,
    tolerance: number,
  ) {
    this.traits = traitsOf(plan);
    this.messages = new NewtonMessages(plan);
    this.node = new NewtonSums(arena, problem, this.messages, plan.constrained, owner);
    this.planes = this.node.worst && new CuttingPlanes(arena, plan.dimension, this.node.worst);
    this.sums = new Evaluation(
      arena,
      this.messages,
      this.planes?.pool,
      problem.cost.quadratic,
      this.traits.slopeNormMax,
    );
    this.stepper = new Stepper(arena, problem.cost, this.traits, this.sums, this.planes);
    this.ties = new Ties(arena, this.stepper, this.sums, this.traits, plan.constrained);
    this.tolerance = Math.min(tolerance, TOLERANCE_MAX);
    this.requestLengthMax = this.messages.requestLengthMax;
    this.reportLengthMax = this.messages.reportLengthMax;
  }

  /** After a verdict: whether a constraint has moved the answer. */
  get hasActiveConstraint(): boolean {
    return this.planes?.pool.hasActive() === true;
  }

  get hasActiveBends(): boolean {
    return this.planes?.pool.hasActiveBends() === true;
  }

  /** Of the last curvature that the fleet reported. */
  get model(): LocalModel {
    return this.stepper.model;
  }

  report(report: Payload, request: Payload): void {
    if (this.messages.isKinked) this.lastSmoothing = request.values[this.messages.smoothingAt];
    this.node.report(report, request);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    return this.node.merge(total, child, request);
  }

  begin(request: Payload, x: Vector): void {
    this.rounds = 0;
    this.starts = 0;
    this.nullity = 0;
    this.error = Infinity;
    this.isUnique = false;
    this.sums.isPrecise = false;
    this.planes?.pool.clear();
    if (largest(x) === 0 || !isWithin(x, ENTRY_MAX)) this.startCold(request);
    else {
      this.resume(request, x, 0);
      this.phase = 'warm';
      this.warmSteps = 0;
    }
  }

  /** Starts at x on a cost that has changed a little, keeping the cuts. */
  resume(request: Payload, x: Vector, damping: number): void {
    this.stepper.restart(x);
    this.damping.restart(damping);
    this.ties.originalValue = Number.NaN;
    this.warmSteps = -1;
    this.askAtBase(request, 'point', IN_DOUBLES);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { sums, phase, stepper } = this;
    if (++this.rounds > ROUNDS_MAX) return this.endShort(request, Infinity);
    if (!sums.take(request, total, members)) return undefined;
    const isStopped = sums.isFinite && this.planes?.pool.hasNews;
    if (phase === 'tie') return isStopped ? this.seekTie(request) : this.endNaming(request);
    if (phase === 'ray') {
      const falls = sums.isQuadratic || (sums.isFinite && dot(stepper.qp.step, sums.gradient) < 0);
      if (!falls || isStopped) return this.askAgain(request);
      return this.end(request, stepper.cutsConflict() ? 'infeasible' : 'unbounded');
    }
    if (phase === 'search' && !stepper.accepts()) return this.retreat(request);
    if (!sums.isFinite) return phase === 'warm' ? this.startCold(request) : this.startElsewhere(request);
    stepper.base.set(sums.point);
    stepper.analyse();
    return this.inspect(request);
  }

  /** Looks at the model of a new base, for a reason not to step from it. */
  private inspect(request: Payload): Verdict | undefined {
    const { sums, stepper, traits, phase } = this;
    const { model, progress } = stepper;
    if (sums.form === IN_SINGLES && !stepper.suitsSingles)
      return this.askAtBase(request, 'point', IN_DOUBLES);
    if (phase === 'cold' || (sums.isQuadratic && traits.fit)) this.nullity = model.nullity;
    const lacksRows = this.problem.rowCount === 0 && showsNoRows(traits, sums, model);
    // Only the sums at 0 show for certain that there are no rows, or that all labels are alike.
    if (phase === 'warm' && (lacksRows || model.nullity > this.nullity)) return this.startCold(request);
    if (this.warmSteps > WARM_STEPS_MAX && traits.canSeparate) return this.startCold(request);
    if (phase === 'cold' && lacksRows) {
      this.end(request, 'budget');
      return endWithoutRows(request);
    }
    if (showsSeparation(traits, sums, model, phase === 'cold')) return this.end(request, 'unbounded');
    if (!traits.fit || model.nullity <= this.nullity || sums.damping > 0) return this.step(request);

    this.ties.nullSpace.mark();
    this.damping.stiffen();
    if (progress.step > SHORT_STEP && !isStalled(progress))
      return this.askAtBase(request, 'point', IN_DOUBLES);
    this.damping.value = PLATEAU_DAMPING;
    return this.askAtBase(request, 'plateau', IN_DOUBLES);
  }

  private step(request: Payload): Verdict | undefined {
    const { sums, stepper, damping, phase } = this;
    const { progress, base } = stepper;
    const nextForm = sums.isQuadratic ? LEFT_OUT : stepper.suitsSingles ? IN_SINGLES : IN_DOUBLES;
    const outcome = stepper.solve();
    if (outcome === 'infeasible') return this.end(request, 'infeasible');
    if (!isWithin(sums.point.x, ENTRY_MAX)) {
      if (sums.isQuadratic || sums.damping === 1) return this.end(request, 'diverged');
      damping.stiffen();
      return this.askAgain(request);
    }
    if (sums.form === LEAST_SQUARES) {
      damping.value = DAMPING_AFTER_LEAST_SQUARES;
      return this.ask(request, 'point', nextForm);
    }

    stepper.weighEvidence(outcome);
    if (phase === 'warm' && progress.step > WARM_DISTANCE_MAX) return this.startCold(request);
    const isNewtons = sums.isQuadratic || sums.damping === 0 || phase === 'plateau';
    const decision = isNewtons ? decide(progress, this.tolerance) : 'continue';
    if (decision === 'unbounded') return this.end(request, decision);
    if (decision === 'budget' && !progress.isTrusted) return this.giveUp(request);
    if (decision === 'converged' || decision === 'budget') {
      if (progress.isTrusted) base.set(sums.point);
      return decision === 'converged' ? this.conclude(request) : this.endShort(request, errorAfter(progress));
    }
    if (isNewtons) progress.stalls = decision === 'continue' && isStalled(progress) ? progress.stalls + 1 : 0;
    if (decision === 'refine') sums.isPrecise = true;
    if (stepper.isRay) {
      sums.point.setAlong(base, RAY_LENGTH, stepper.qp.step, false);
      return this.ask(request, 'ray', LEFT_OUT);
    }
    if (this.warmSteps >= 0) this.warmSteps++;
    damping.relax(progress.step, isStalled(progress));
    // The logistic loss's bound is exact at 0, and from then on only slows it down.
    if (phase === 'cold' && this.traits.fit?.separatedBelow) damping.value = 0;
    const needsSearch = !sums.isQuadratic && stepper.isDescent && decision === 'continue';
    return this.ask(request, needsSearch ? 'search' : 'point', nextForm);
  }

  /** The line search has refused the trial. */
  private retreat(request: Payload): Verdict | undefined {
    const { progress, search } = this.stepper;
    // A step that rounding alone could explain is refused by chance.
    if (progress.step <= progress.noiseFloor || search.isExhausted) {
      if (search.isExhausted && ++progress.stalls > FAILED_SEARCHES_MAX) return this.giveUp(request);
      if (progress.canRefine) this.sums.isPrecise = true;
      return this.askAgain(request);
    }
    if (this.warmSteps === 1) return this.startCold(request);
    if (search.refusals === 1) this.damping.stiffen();
    progress.interrupt();
    this.stepper.placeTrial();
    return this.ask(request, 'search', IN_DOUBLES);
  }

  /** The base is within the tolerance. What is left is to choose among equal answers, and to name them. */
  private conclude(request: Payload): Verdict | undefined {
    const { traits, ties, tolerance } = this;
    const { model, base, progress } = this.stepper;
    this.error = Math.min(errorAfter(progress), tolerance);
    this.isUnique = model.nullity === 0 && this.phase !== 'plateau';
    if (this.isUnique) return this.end(request, 'converged');
    if (hidesDirection(traits, model)) return this.endShort(request, Infinity);
    if (this.phase === 'plateau') {
      if (traits.canSeparate) return this.end(request, 'unbounded');
      if (traits.fit?.separatedBelow) return this.endShort(request, Infinity);
      return this.planes ? this.end(request, 'converged') : this.endNaming(request);
    }
    if (this.planes) return this.seekTie(request);
    ties.nullSpace.mark();
    if (!traits.fit) return this.endNaming(request);
    if (Number.isNaN(ties.originalValue))
      return ties.shorten() > tolerance ? this.askAgain(request) : this.endNaming(request);
    const rise = ties.rise(tolerance);
    if (rise === 0) return this.endNaming(request);
    // The direction was not level after all: the data determine it, more weakly than doubles can tell.
    if (rise > 0) base.x.set(ties.original);
    return this.endShort(request, Infinity);
  }

  private seekTie(request: Payload): Verdict | undefined {
    const isFound = this.planes && this.ties.seek(this.planes.pool);
    return isFound ? this.ask(request, 'tie', LEFT_OUT) : this.end(request, 'converged');
  }

  private startCold(request: Payload): undefined {
    const { fit } = this.traits;
    this.resume(request, this.stepper.base.x.fill(0), 1);
    return this.askAtBase(
      request,
      'cold',
      fit?.target === 'number' && !fit.isQuadratic && !fit.isKinked ? LEAST_SQUARES : IN_DOUBLES,
    );
  }

  /** A custom cost, such as a logarithm, may be finite only within its constraints. */
  private startElsewhere(request: Payload): Verdict | undefined {
    const { x } = this.stepper.base;
    if (!this.traits.isOpaque || this.phase !== 'cold' || this.starts === 2)
      return this.end(request, 'diverged');
    // The points nearest to all zeros, and then to all ones, that meet the root's own constraints.
    x.fill(this.starts++);
    this.planes?.projectOnOwn(x, this.stepper.qp.step, this.stepper.qp.units.fill(1));
    this.resume(request, x, 1);
    return this.askAtBase(request, 'cold', IN_DOUBLES);
  }

  /** Gives up the step at hand, and starts again from the base. */
  private askAgain(request: Payload): undefined {
    this.stepper.progress.interrupt();
    return this.askAtBase(request, 'point', IN_DOUBLES);
  }

  private askAtBase(request: Payload, phase: Phase, form: number): undefined {
    this.sums.point.set(this.stepper.base);
    return this.ask(request, phase, form);
  }

  private ask(request: Payload, phase: Phase, form: number): undefined {
    this.phase = phase;
    this.sums.damping = this.damping.value;
    this.sums.ask(request, form);
    return undefined;
  }

  private endNaming(request: Payload): Verdict {
    this.end(request, 'converged');
    this.ties.name(request);
    return 'converged';
  }

  /** The steps have led nowhere, which may be the fault of a warm start. */
  private giveUp(request: Payload): Verdict | undefined {
    return this.warmSteps >= 0 ? this.startCold(request) : this.endShort(request, Infinity);
  }

  /** Digits mean nothing where a direction is flat. */
  private endShort(request: Payload, error: number): Verdict {
    this.error = this.stepper.model.nullity > 0 ? Infinity : error;
    this.end(request, 'budget');
    return endWithDigits(request, this.error);
  }

  private end(request: Payload, verdict: Verdict): Verdict {
    const { x } = this.stepper.base;
    request.values.set(x);
    request.length = x.length;
    request.singles = 0;
    if (verdict === 'infeasible')
      request.length += this.planes?.pool.ownersInto(request.values, x.length, NAMED_MAX) ?? 0;
    return verdict;
  }
}
