import type { Vector } from '../../math/vector.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { MixingPlan, SolverPlan } from '../node-plan.ts';
import { onRounds } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';
import { extrapolate } from './momentum.ts';

/** mD-NG: Jakovetić, Xavier and Moura, (18) and (19). Mixing x as well as y lets links fail. */
export class Mdng implements RoundRule {
  readonly fearsLag = true;
  /** y, then x. */
  readonly values: Vector;
  private readonly mixedY: Vector;
  private readonly mixedX: Vector;
  private readonly y: Vector;
  private readonly descent: Descent;

  constructor(context: RoundContext, plan: SolverPlan, mixing: MixingPlan) {
    const { dimension } = context.problem;
    this.values = context.arena.floats(2 * dimension);
    this.mixedY = this.values.subarray(0, dimension);
    this.mixedX = this.values.subarray(dimension);
    this.y = context.arena.floats(dimension);
    // Disagreement along an eigenvalue λ of W grows while α·L > (1 + λ)²/(2 + λ).
    const lowest = mixing.lowestEigenvalue;
    const atMost = (1 + lowest) ** 2 / (2 + lowest);
    this.descent = new Descent(context, plan.step, { rule: { scale: 0.5, power: 1 }, atMost });
  }

  restart(x: Vector): void {
    this.y.set(x);
  }

  open(x: Vector): void {
    this.mixedY.set(this.y);
    this.mixedX.set(x);
  }

  close(x: Vector, k: number): void {
    x.set(this.mixedY);
    this.descent.apply(x, this.y, k);
    extrapolate(this.y, x, this.mixedX, k);
  }
}

export const mdng: Solver = {
  ...onRounds((context, plan) => new Mdng(context, plan, context.mixing)),
  needsSmoothCost: true,
};
