import type { Vector } from '../../math/vector.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { SolverPlan } from '../node-plan.ts';
import { onRounds } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';
import { InnerRounds } from './inner-rounds.ts';
import { extrapolate } from './momentum.ts';

/** D-NC: Jakovetić, Xavier and Moura, Algorithm 1. Stage 2k − 1 is the consensus on x, and stage 2k that on y. */
export class Dnc implements RoundRule {
  readonly values: Vector;
  /** x(k − 1) */
  private readonly before: Vector;
  private readonly descent: Descent;

  constructor(context: RoundContext, plan: SolverPlan) {
    this.values = context.arena.floats(context.problem.dimension);
    this.before = context.arena.floats(context.problem.dimension);
    this.descent = new Descent(context, plan.step, { rule: { scale: 0.5, power: 0 }, atMost: 0.5 });
  }

  restart(x: Vector): void {
    this.values.set(x);
    this.before.set(x);
  }

  open(x: Vector, stage: number): void {
    const k = (stage + 1) >> 1;
    // Each stage starts from what the last agreed on.
    if (stage % 2 === 1) this.descent.apply(this.values, this.values, k);
    else extrapolate(this.values, x, this.before, k);
  }

  close(x: Vector, stage: number): void {
    if (stage % 2 === 0) return;
    this.before.set(x);
    x.set(this.values);
  }
}

export const dnc: Solver = {
  ...onRounds(
    (context, plan) => new Dnc(context, plan),
    ({ mixing, plan }) => new InnerRounds(2, mixing, plan.fleetSize),
  ),
  needsSmoothCost: true,
};
