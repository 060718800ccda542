import type { Arena } from '../../math/arena.ts';
import { dot, isWithin, largest, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { ESTIMATE_MAX } from '../../runtime/status.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { ColumnScales } from './column-scales.ts';
import { GradientSums, SURVEY } from './gradient-sums.ts';
import { LbfgsMemory } from './lbfgs-memory.ts';
import { LineSearch } from './line-search.ts';

const ROUNDS_MAX = 20_000;
const REFUSALS_MAX = 30;
/** Steps with no new low of the gradient, and none of the value, before rounding is taken to have won. */
const IDLE_STEPS_MIN = 10;
const IDLE_STEPS_MAX = 100;
/** A step that has grown this much with no curvature in sight is on its way, however little the value shows it. */
const STRIDING = 1000;
/** Steps in a row that gain, but are cut short and teach nothing. Then the memory is of another piece of the cost. */
const CREEPING_STEPS_MAX = 10;

// What the request asks for, in the order of a solve.
const SQUARES = 0;
const ORIGIN = 1;
const MEANS = 2;
/** Whether a `locate` whose cost is 0 at the origin has any row. */
const ROWS = 3;
/** The last answer, to be taken only if it is better than the origin. */
const WARM_START = 4;
/** A point to be taken as it is. */
const POINT = 5;
const LINE_TRIAL = 6;

/** Limited-memory BFGS on the fleet's sums: the steps. A subclass says where they end. */
export abstract class QuasiNewton extends GradientSums {
  protected readonly scales: ColumnScales;
  protected readonly memory: LbfgsMemory;
  protected readonly x: Vector;
  protected readonly gradient: Vector;
  /** Free for a subclass's use between steps. */
  protected readonly direction: Vector;
  /** The answer so far. */
  protected readonly best: Vector;
  protected value = 0;
  /** The hinge's smoothing. */
  protected mu = 0;
  /** The slope along the last variable at the origin, over the cost there. */
  protected originSlope = 0;
  private readonly search = new LineSearch();
  private phase = SQUARES;
  private rounds = 0;
  private stretch = 1;
  private leastPull = 0;
  private leastValue = 0;
  private idleSteps = 0;
  private creepingSteps = 0;

  constructor(
    arena: Arena,
    problem: LocalProblem,
    private readonly plan: ProblemPlan,
    protected readonly tolerance: number,
  ) {
    super(arena, problem);
    const { dimension } = problem;
    this.scales = new ColumnScales(arena, dimension);
    this.memory = new LbfgsMemory(arena, this.scales);
    this.x = arena.floats(dimension);
    this.gradient = arena.floats(dimension);
    this.direction = arena.floats(dimension);
    this.best = arena.floats(dimension);
  }

  /** Huber's, which no row's slope exceeds; 0 under any other loss. */
  protected get delta(): number {
    const { cost } = this.plan;
    return cost.kind === 'fit' && this.fit?.kind.parameter === 'delta' ? cost.delta : 0;
  }

  /** Called at each new x, and again with `isSpent` if no step from it gains what doubles can hold. */
  protected abstract judge(request: Payload, isSpent: boolean): Verdict | undefined;
  /** Ends a solve that is out of rounds. */
  protected abstract abandon(request: Payload): Verdict;

  begin(request: Payload, x: Vector): void {
    // An old answer is a good start only where l2 makes the optimum unique and the way to it plain.
    if (this.fit && this.fit.l2 > 0 && isWithin(x, ESTIMATE_MAX)) this.best.set(x);
    else this.best.fill(0);
    this.x.fill(0);
    this.scales.clear();
    this.memory.clear();
    this.rounds = 0;
    this.mu = this.kinked ? 1 : 0;
    if (this.fit) this.askFor(request, SQUARES, this.best);
    else this.askFor(request, ORIGIN, this.x);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { phase } = this;
    if (++this.rounds > ROUNDS_MAX) return this.abandon(request);
    const isSound = this.read(request, total, members);
    if (phase === LINE_TRIAL) return this.takeTrial(request, isSound);
    if (phase === WARM_START) return this.start(request, isSound && this.trialValue <= this.value);
    if (phase === POINT) return isSound ? this.start(request, true) : this.abandon(request);
    if (!isSound) return this.end(request, 'diverged', this.x);
    if (phase === ORIGIN) return this.takeOrigin(request);
    if (phase === MEANS) return this.takeMeans(request);
    if (phase === ROWS) return this.trialValue > 0 ? this.start(request, false) : this.endEmpty(request);
    this.scales.squares.set(this.trialGradient);
    return this.askFor(request, ORIGIN, this.x);
  }

  /** Asks for the first trial of the next step. */
  protected step(request: Payload): Verdict | undefined {
    const { search, direction, gradient } = this;
    this.memory.directionInto(direction, gradient);
    search.start();
    search.value = this.value;
    search.slope = dot(direction, gradient);
    if (!(search.slope < 0)) return this.judge(request, true);
    search.length = Math.min(this.stretch, ESTIMATE_MAX / largest(direction));
    return this.askTrial(request);
  }

  /** Starts afresh from x, which the caller has moved or smoothed anew, with the curvature learnt so far. */
  protected restart(request: Payload): undefined {
    return this.askFor(request, POINT, this.x);
  }

  private takeOrigin(request: Payload): Verdict | undefined {
    const { fit, trial } = this;
    const { cost, constrained } = this.plan;
    this.moveToTrial();
    this.originSlope = this.gradient[trial.length - 1] / this.value;
    if (this.value === 0 && fit && largest(this.scales.squares) === 0) return this.endEmpty(request);
    if (this.value === 0 && cost.kind === 'locate') return this.askFor(request, ROWS, trial.fill(1e30));
    // The pooled solve adds a penalty for constraints to the gradient, and the means would be lost in it.
    if (!fit || fit.penalised === trial.length || trial.length === 1 || constrained)
      return this.warm(request);
    // An intercept past every target: the value at 0 bounds them.
    const { delta } = this;
    const past = delta > 0 ? this.value / delta + 2 * delta : Math.sqrt(2 * this.value);
    trial[trial.length - 1] = fit.kind.target === 'number' ? past || 1 : 1;
    return this.askFor(request, MEANS, trial);
  }

  /**
   * Moving the intercept alone changes every row's slope alike, so the gradient changes by a multiple of
   * the columns' sums. Under Huber's loss it is the slopes themselves that are alike, past every target.
   */
  private takeMeans(request: Payload): Verdict | undefined {
    const { trialGradient: moved, gradient } = this;
    const { means } = this.scales;
    const last = means.length - 1;
    const kept = this.fit?.kind.parameter === 'delta' ? 0 : 1;
    const level = moved[last] - kept * gradient[last];
    for (let j = 0; j < last && level > 0; j++) means[j] = (moved[j] - kept * gradient[j]) / level;
    return this.warm(request);
  }

  private warm(request: Payload): Verdict | undefined {
    if (this.fit) this.scales.weigh(this.fit, this.l2);
    return largest(this.best) > 0 ? this.askFor(request, WARM_START, this.best) : this.start(request, false);
  }

  private start(request: Payload, isFromTrial: boolean): Verdict | undefined {
    if (isFromTrial) this.moveToTrial();
    // The sums of the last round must be those of x.
    else if (this.phase === WARM_START) return this.restart(request);
    this.stretch = 1;
    this.idleSteps = 0;
    this.creepingSteps = 0;
    this.leastPull = Infinity;
    this.leastValue = this.value;
    return this.judge(request, false);
  }

  private takeTrial(request: Payload, isSound: boolean): Verdict | undefined {
    const { search, x } = this;
    search.trialValue = this.trialValue;
    search.trialSlope = dot(this.direction, this.trialGradient);
    if (!isSound) search.shorten(0.01);
    if (!isSound || !search.accepts()) {
      return search.refusals > REFUSALS_MAX ? this.judge(request, true) : this.askTrial(request);
    }
    const hasLearnt = this.memory.learn(x, this.gradient, this.trial, this.trialGradient);
    this.stretch = hasLearnt || search.refusals > 0 ? 1 : 10 * this.stretch;
    this.moveToTrial();
    const pull = this.scales.gradientSquares(this.gradient);
    const hasFallen = this.value < this.leastValue - 1e-13 * Math.abs(this.value);
    this.idleSteps = hasFallen || pull < this.leastPull || this.stretch >= STRIDING ? 0 : this.idleSteps + 1;
    this.creepingSteps = hasFallen && !hasLearnt && search.refusals > 0 ? this.creepingSteps + 1 : 0;
    if (this.creepingSteps === CREEPING_STEPS_MAX) this.memory.dropPairs();
    this.leastPull = Math.min(this.leastPull, pull);
    this.leastValue = Math.min(this.leastValue, this.value);
    return this.judge(request, this.idleSteps > Math.min(IDLE_STEPS_MIN + x.length, IDLE_STEPS_MAX));
  }

  private moveToTrial(): void {
    this.x.set(this.trial);
    this.gradient.set(this.trialGradient);
    this.value = this.trialValue;
  }

  private askTrial(request: Payload): undefined {
    const { trial, x, direction } = this;
    for (let j = 0; j < x.length; j++) trial[j] = x[j] + this.search.length * direction[j];
    return this.askFor(request, LINE_TRIAL, trial);
  }

  private askFor(request: Payload, phase: number, x: Vector): undefined {
    this.phase = phase;
    return this.ask(request, x, phase === SQUARES ? SURVEY : this.mu);
  }
}
