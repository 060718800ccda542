import type { Vector } from '../../math/vector.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { MixingPlan, SolverPlan } from '../node-plan.ts';
import { onRounds } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';

/** The distributed gradient method of Nedić and Ozdaglar: x(k) = W·x(k − 1) − α·∇f(x(k − 1)). */
export class Dgd implements RoundRule {
  readonly values: Vector;
  private readonly descent: Descent;

  constructor(context: RoundContext, plan: SolverPlan, mixing: MixingPlan) {
    this.values = context.arena.floats(context.problem.dimension);
    // W − α·L must stay above −1.
    this.descent = new Descent(context, plan.step, { atMost: (1 + mixing.lowestEigenvalue) / 2 });
  }

  restart(x: Vector): void {
    this.values.set(x);
  }

  close(x: Vector, k: number): void {
    this.descent.apply(this.values, x, k);
    x.set(this.values);
  }
}

export const dgd: Solver = onRounds((context, plan) => new Dgd(context, plan, context.mixing));
