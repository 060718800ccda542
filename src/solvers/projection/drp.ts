import type { Vector } from '../../math/vector.ts';
import { Projector } from '../../problems/constraints/projector.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { SolverPlan } from '../node-plan.ts';
import { onRounds } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';
import { DrSvm } from './drsvm.ts';

/** Distributed random projection: Lee's thesis, (3.1), and with mini-batches (3.26). */
export class Drp implements RoundRule {
  readonly values: Vector;
  private readonly descent: Descent;
  private readonly projector: Projector;

  constructor(context: RoundContext, plan: SolverPlan) {
    this.values = context.standing.x;
    this.descent = new Descent(context, plan.step, { atMost: 1 });
    this.projector = new Projector(context.arena, context.problem, plan.batch, context.random);
  }

  /** Called with x mixed, which makes it the thesis's v. */
  close(x: Vector, k: number): void {
    this.descent.apply(x, x, k);
    this.projector.project(x, k);
  }
}

export const drp: Solver = {
  ...onRounds((context, plan) => {
    const { cost } = context.problem;
    const isSvm = cost instanceof FitCost && cost.kind.needsRidge && cost.kind.isKinked;
    return isSvm ? new DrSvm(context, plan, cost) : new Drp(context, plan);
  }),
  honoursConstraints: true,
};
