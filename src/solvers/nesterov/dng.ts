import type { Vector } from '../../math/vector.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { SolverPlan } from '../node-plan.ts';
import { onRounds } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';
import { extrapolate } from './momentum.ts';

/** D-NG: Jakovetić, Xavier and Moura, (9) to (12). It needs a positive definite W, and links that hold. */
export class Dng implements RoundRule {
  readonly values: Vector;
  private readonly y: Vector;
  private readonly descent: Descent;

  constructor(context: RoundContext, plan: SolverPlan) {
    this.values = context.arena.floats(context.problem.dimension);
    this.y = context.arena.floats(context.problem.dimension);
    this.descent = new Descent(context, plan.step, { rule: { scale: 0.5, power: 1 }, atMost: 0.5 });
  }

  restart(x: Vector): void {
    this.y.set(x);
    this.values.set(x);
  }

  close(x: Vector, k: number): void {
    const { values, y } = this;
    this.descent.apply(values, y, k);
    extrapolate(y, values, x, k);
    x.set(values);
    values.set(y);
  }
}

export const dng: Solver = {
  ...onRounds((context, plan) => new Dng(context, plan)),
  needsSmoothCost: true,
};
