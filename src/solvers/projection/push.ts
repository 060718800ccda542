import { assert } from '../../math/assert.ts';
import type { Vector } from '../../math/vector.ts';
import { Projector } from '../../problems/constraints/projector.ts';
import type { Cost } from '../../problems/problem.ts';
import { PushSum } from '../../runtime/gossip/push-sum.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import { Descent } from '../descent.ts';
import type { SolverPlan } from '../node-plan.ts';
import { mixingContext } from '../on-rounds.ts';
import type { Solver } from '../solver.ts';

/**
 * Subgradient-push with random projections: Lee's thesis, 6.3. The thesis projects w − α·g, which
 * is off by the factor y; here the ratio is projected, so that x = y·Π((w − α·g)/y).
 */
export class Push implements RoundRule {
  /** w, then y. */
  readonly values: Vector;
  private readonly cost: Cost;
  private readonly ownRange: Vector;
  private readonly descent: Descent;
  private readonly projector: Projector;

  constructor(context: RoundContext, plan: SolverPlan) {
    const { arena, problem } = context;
    this.values = arena.floats(problem.dimension + 1);
    this.cost = problem.cost;
    this.ownRange = arena.floats(2);
    this.descent = new Descent(context, plan.step, { atMost: 1 });
    this.projector = new Projector(arena, problem, plan.batch, context.random);
  }

  restart(z: Vector): void {
    this.values.set(z);
    this.values[z.length] = 1;
    this.remeasure();
  }

  remeasure(): void {
    this.cost.curvatureRangeInto(this.ownRange);
  }

  close(z: Vector, k: number): void {
    const { values, descent } = this;
    const y = values[z.length];
    for (let i = 0; i < z.length; i++) z[i] = values[i] / y;
    descent.setFor(k);
    // A node that has heard nothing for a while has a small y, which must not make a safe step overshoot.
    const L = this.ownRange[1];
    descent.size = Math.min(descent.size / y, L < Infinity ? Math.max(descent.size, 2 / L) : Infinity);
    descent.move(z, z);
    this.projector.project(z, k);
    for (let i = 0; i < z.length; i++) values[i] = y * z[i];
  }
}

export const push: Solver = {
  exchange: 'push',
  honoursConstraints: true,
  create(base, plan) {
    const context = mixingContext(base, plan);
    const { arcs } = context.mixing;
    assert(arcs, 'a plan for push numbers its arcs');
    return new PushSum(context, new Push(context, plan.solver), arcs);
  },
};
