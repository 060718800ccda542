import type { Arena } from '../../math/arena.ts';
import { addScaled, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { SolverPlan } from '../node-plan.ts';
import { onTree } from '../on-tree.ts';
import type { Solver } from '../solver.ts';
import { GradientSums, SURVEY } from './gradient-sums.ts';

const FINAL_SMOOTHING = 0.01;
/** The thesis has 1e-3, which ends each epoch long before its optimum. */
const PROGRESS = 1e-6;

/**
 * Epoch gradient descent: Lee's thesis, Algorithm 1, with each term multiplied by the number of rows.
 * A loss that is smooth already gets one epoch, which is SSVM.
 */
export class EpochDescent extends GradientSums {
  /** Σ ‖row‖² over the fleet. */
  private squares = 0;
  private mu = SURVEY;
  private k = 0;
  private lastValue = 0;

  constructor(
    arena: Arena,
    problem: LocalProblem,
    private readonly plan: SolverPlan,
  ) {
    super(arena, problem);
  }

  /** The first epoch is so smooth that it would forget any start, so every solve starts at 0. */
  begin(request: Payload): void {
    this.trial.fill(0);
    this.mu = SURVEY;
    this.ask(request, this.trial, SURVEY);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { trial: w, trialGradient: gradient, plan } = this;
    if (!this.read(request, total, members)) return this.end(request, 'diverged', w);
    if (this.mu === SURVEY) return this.start(request, gradient);
    if (this.squares === 0 && this.trialValue === 0) return this.endEmpty(request);
    if (plan.tolerance > 0 && this.gradientGap + this.smoothingGap <= plan.tolerance * this.primal) {
      return this.end(request, 'converged', w);
    }

    const steepness = this.kinked ? 1 / this.mu : (this.fit?.loss.curvatureMax ?? 1);
    const lipschitz = this.l2 + this.squares * steepness;
    const duration = this.kinked ? Math.ceil(-Math.LN2 / Math.log1p(-this.l2 / lipschitz)) : Infinity;
    const change = Math.abs(this.trialValue - this.lastValue);
    const isSpent = this.k > 0 && !(change >= (plan.progress ?? PROGRESS) * this.lastValue && change > 0);
    if (this.k > duration || isSpent) return this.nextEpoch(request);
    this.lastValue = this.trialValue;
    this.k++;
    addScaled(w, -1 / lipschitz, gradient);
    return this.ask(request, w, this.mu);
  }

  private start(request: Payload, columnSquares: Vector): undefined {
    this.squares = 0;
    for (let j = 0; j < columnSquares.length; j++) this.squares += columnSquares[j];
    this.mu = this.plan.smoothing ?? Math.max(1, this.squares / 9);
    this.k = 0;
    return this.ask(request, this.trial, this.mu);
  }

  private nextEpoch(request: Payload): Verdict | undefined {
    this.mu /= 2;
    this.k = 0;
    const isLast = !this.kinked || this.mu <= (this.plan.finalSmoothing ?? FINAL_SMOOTHING);
    if (isLast) return this.endByGap(request, this.trial, this.gradientGap + this.smoothingGap);
    return this.ask(request, this.trial, this.mu);
  }
}

export const epoch: Solver = onTree((arena, problem, plan) => new EpochDescent(arena, problem, plan.solver));
