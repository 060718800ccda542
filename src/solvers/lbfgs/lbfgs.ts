import type { Arena } from '../../math/arena.ts';
import { dot, isWithin, largest, norm, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { DIVERGED_BEYOND } from '../../runtime/status.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { onTree } from '../on-tree.ts';
import type { Solver } from '../solver.ts';
import { GradientSums, SURVEY } from './gradient-sums.ts';
import { LbfgsMemory } from './lbfgs-memory.ts';
import { LineSearch } from './line-search.ts';

const ROUNDS_MAX = 20_000;
const REFUSALS_MAX = 30;
/** Steps with no new low of the gradient, and none of the value, before rounding is taken to have won. */
const IDLE_STEPS_MIN = 10;
const IDLE_STEPS_MAX = 100;
const SMOOTHING_MIN = 1e-11;
/** Few rows bend the cost as much as they could. This weight against l2 took the fewest rounds in trials. */
const BENDING_SHARE = 0.02;
/** An answer smaller than this is judged as if it were this large. */
const SIZE_FLOOR = 1e-4;
/** Without l2, no bound on the distance is proven, since the steps may have missed a flatter direction. */
const UNPROVEN_TOLERANCE_MAX = 1e-8;
const UNPROVEN_MARGIN = 100;
/** A logistic loss whose curvature has fallen this far below its bound is flattening without end. */
const FLATNESS = 1e-10;

/** Limited-memory BFGS on the fleet's sums. A hinge is smoothed as in chapter 8 of Lee's thesis. */
export class Lbfgs extends GradientSums {
  private readonly memory: LbfgsMemory;
  private readonly search = new LineSearch();
  private readonly x: Vector;
  private readonly gradient: Vector;
  private readonly direction: Vector;
  /** Under a hinge: the point with the least cost so far, that cost, and the greatest dual value. */
  private readonly best: Vector;
  private bestPrimal = 0;
  private bestDual = 0;
  private value = 0;
  private mu = SURVEY;
  private rounds = 0;
  /** The request is a trial on a line, and not a point to be taken as it is. */
  private searching = false;
  private stretch = 1;
  private leastPull = 0;
  /** What `distanceLeft` last found, before any margin. */
  private bareLeft = 0;
  private idleSteps = 0;

  constructor(
    arena: Arena,
    problem: LocalProblem,
    private readonly tolerance: number,
  ) {
    super(arena, problem);
    const { dimension } = problem;
    this.memory = new LbfgsMemory(arena, dimension);
    this.x = arena.floats(dimension);
    this.gradient = arena.floats(dimension);
    this.direction = arena.floats(dimension);
    this.best = arena.floats(this.kinked ? dimension : 0);
  }

  begin(request: Payload, x: Vector): void {
    // An old answer is a good start only where l2 makes the optimum unique and the way to it plain.
    if (this.fit && this.fit.l2 > 0 && isWithin(x, DIVERGED_BEYOND / 1e6)) this.x.set(x);
    else this.x.fill(0);
    this.memory.clear();
    this.memory.diagonal.fill(1);
    this.rounds = 0;
    this.bestPrimal = Infinity;
    this.bestDual = 0;
    this.restart(request, this.fit ? SURVEY : 0);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { search, direction, x } = this;
    if (++this.rounds > ROUNDS_MAX) return this.end(request, 'budget', this.kinked ? this.best : x);
    if (!this.read(request, total, members)) {
      if (!this.searching) return this.end(request, 'diverged', x);
      search.shorten(0.01);
      return this.retreat(request);
    }
    if (this.mu === SURVEY) return this.takeSurvey(request);
    if (this.kinked && this.closesGap()) return this.end(request, 'converged', this.best);
    if (this.searching) {
      search.trialValue = this.trialValue;
      search.trialSlope = dot(direction, this.trialGradient);
      if (!search.accepts()) return this.retreat(request);
      const hasLearnt = this.memory.learn(x, this.gradient, this.trial, this.trialGradient);
      this.stretch = hasLearnt || search.refusals > 0 ? 1 : 10 * this.stretch;
    }
    const hasFallen = this.trialValue < this.value - 1e-13 * Math.abs(this.value);
    this.idleSteps = hasFallen ? 0 : this.idleSteps + 1;
    x.set(this.trial);
    this.gradient.set(this.trialGradient);
    this.value = this.trialValue;
    return this.stepOn(request);
  }

  private takeSurvey(request: Payload): undefined {
    const { fit, trialGradient: squares } = this;
    const { diagonal } = this.memory;
    for (let j = 0; fit && j < diagonal.length; j++) {
      diagonal[j] = BENDING_SHARE * fit.loss.curvatureMax * squares[j] + (j < fit.penalised ? this.l2 : 0);
      if (diagonal[j] < 1e-280) diagonal[j] = 1;
    }
    return this.restart(request, this.kinked ? 1 : 0);
  }

  private closesGap(): boolean {
    this.bestDual = Math.max(this.bestDual, this.primal - this.gradientGap - this.smoothingGap);
    if (this.primal < this.bestPrimal) {
      this.bestPrimal = this.primal;
      this.best.set(this.trial);
    }
    return this.tolerance > 0 && this.bestPrimal - this.bestDual <= this.tolerance * this.bestDual;
  }

  private stepOn(request: Payload): Verdict | undefined {
    const { search, direction, gradient, memory, x } = this;
    if (this.kinked && this.gradientGap < this.smoothingGap) return this.sharpen(request);
    if (this.separates()) return this.end(request, 'unbounded', x);
    const left = this.distanceLeft();
    if (!this.kinked && left <= this.tolerance && this.tolerance > 0)
      return this.end(request, 'converged', x);
    if (this.idleSteps > Math.min(IDLE_STEPS_MIN + x.length, IDLE_STEPS_MAX)) return this.giveUp(request);

    memory.directionInto(direction, gradient);
    search.start();
    search.value = this.value;
    search.slope = dot(direction, gradient);
    if (!(search.slope < 0)) return this.giveUp(request);
    search.length = Math.min(this.stretch, (4 * DIVERGED_BEYOND) / largest(direction));
    if (!isWithin(x, DIVERGED_BEYOND)) return this.end(request, this.fit ? 'diverged' : 'unbounded', x);
    return this.askTrial(request);
  }

  /** As a share of the answer: a bound from l2, or a cautious guess from the flattest step so far. */
  private distanceLeft(): number {
    const { gradient, memory, x, fit } = this;
    let pull = 0;
    let extent = 0;
    let plain = 0;
    for (let j = 0; j < x.length; j++) {
      pull += (gradient[j] * gradient[j]) / memory.diagonal[j];
      plain += (gradient[j] / memory.diagonal[j]) ** 2;
      extent += x[j] * x[j] * memory.diagonal[j];
    }
    if (pull < this.leastPull) this.idleSteps = 0;
    this.leastPull = Math.min(this.leastPull, pull);
    if (pull === 0) return 0;
    const size = norm(x) + SIZE_FLOOR;
    if (fit?.penalised === x.length && this.l2 > 0) this.bareLeft = norm(gradient) / this.l2 / size;
    else if (memory.flattest === Infinity) this.bareLeft = Infinity;
    else {
      const whole = Math.sqrt(extent) + 1e-6 * Math.sqrt(Math.abs(this.value));
      this.bareLeft = Math.max(Math.sqrt(plain) / size, Math.sqrt(pull) / whole) / memory.flattest;
      return UNPROVEN_MARGIN * this.bareLeft * Math.max(1, this.tolerance / UNPROVEN_TOLERANCE_MAX);
    }
    return this.bareLeft;
  }

  /** Whether a logistic loss has no minimum. Below log 2, no row can be on the wrong side. */
  private separates(): boolean {
    const { fit, value } = this;
    if (fit?.kind.separatedBelow === undefined || value === 0) return false;
    if (this.l2 === 0 && value < 0.69) return true;
    return this.l2 === 0 ? this.memory.flattest < FLATNESS : fit.intercept && value < 1e-9 * this.l2;
  }

  /** Further steps would gain nothing that doubles can hold, so the last step must vouch in place of the margin. */
  private giveUp(request: Payload): Verdict | undefined {
    if (this.kinked) return this.sharpen(request);
    const { tolerance } = this;
    const isStill = norm(this.direction) <= tolerance * (norm(this.x) + SIZE_FLOOR);
    const isNear = tolerance > 0 && this.bareLeft <= (isStill ? UNPROVEN_MARGIN : 1) * tolerance;
    return this.end(request, isNear || this.leastPull === 0 ? 'converged' : 'budget', this.x);
  }

  private sharpen(request: Payload): Verdict | undefined {
    return this.mu < SMOOTHING_MIN
      ? this.end(request, 'budget', this.best)
      : this.restart(request, this.mu / 2);
  }

  private restart(request: Payload, mu: number): undefined {
    this.mu = mu;
    this.searching = false;
    this.stretch = 1;
    this.idleSteps = 0;
    this.bareLeft = Infinity;
    this.leastPull = Infinity;
    return this.ask(request, this.x, mu);
  }

  private retreat(request: Payload): Verdict | undefined {
    return this.search.refusals > REFUSALS_MAX ? this.giveUp(request) : this.askTrial(request);
  }

  private askTrial(request: Payload): undefined {
    const { trial, x, direction } = this;
    const { length } = this.search;
    this.searching = true;
    for (let j = 0; j < x.length; j++) trial[j] = x[j] + length * direction[j];
    return this.ask(request, trial, this.mu);
  }
}

export const lbfgs: Solver = onTree(
  (arena, problem, plan) => new Lbfgs(arena, problem, plan.solver.tolerance),
);
