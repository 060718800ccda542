import type { Vector } from '../../math/vector.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { SolverPlan } from '../node-plan.ts';
import { onRounds } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';
import { InnerRounds } from './inner-rounds.ts';
import { extrapolate } from './momentum.ts';

/** mD-NC: Jakovetić, Xavier and Moura, Algorithm 2, with one consensus on both vectors. */
export class Mdnc implements RoundRule {
  /** The paper's χ: y after its gradient step, then x. */
  readonly values: Vector;
  private readonly ahead: Vector;
  private readonly behind: Vector;
  private readonly descent: Descent;

  constructor(context: RoundContext, plan: SolverPlan) {
    const { dimension } = context.problem;
    this.values = context.arena.floats(2 * dimension);
    this.ahead = this.values.subarray(0, dimension);
    this.behind = this.values.subarray(dimension);
    this.descent = new Descent(context, plan.step, { rule: { scale: 0.5, power: 0 }, atMost: 0.5 });
  }

  restart(x: Vector): void {
    this.ahead.set(x);
  }

  /** Called with y(k − 1) in `ahead`. */
  open(x: Vector, k: number): void {
    this.descent.apply(this.ahead, this.ahead, k);
    this.behind.set(x);
  }

  close(x: Vector, k: number): void {
    x.set(this.ahead);
    extrapolate(this.ahead, x, this.behind, k);
  }
}

export const mdnc: Solver = {
  ...onRounds(
    (context, plan) => new Mdnc(context, plan),
    ({ mixing, plan }) => new InnerRounds(1, mixing, plan.fleetSize),
  ),
  needsSmoothCost: true,
};
