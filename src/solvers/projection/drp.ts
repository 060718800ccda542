import type { Vector } from '../../math/vector.ts';
import { Projector } from '../../problems/constraints/projector.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { SolverPlan } from '../node-plan.ts';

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
