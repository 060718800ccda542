import type { Vector } from '../../math/vector.ts';
import { Projector } from '../../problems/constraints/projector.ts';
import type { Cost } from '../../problems/problem.ts';
import type { ExchangeContext } from '../../runtime/exchange.ts';
import { CurvatureFlood } from '../../runtime/gossip/curvature-flood.ts';
import { PairGossip, type PairRule } from '../../runtime/gossip/pair-gossip.ts';
import { StepRestarts } from '../../runtime/gossip/step-restarts.ts';
import type { NodePlan } from '../node-plan.ts';
import type { Solver } from '../solver.ts';
import { Step } from '../step.ts';

/** Gossip random projection: Lee and Nedić, equation (3). */
class Grp implements PairRule {
  private readonly cost: Cost;
  private readonly projector: Projector;
  private readonly step: Step;
  private readonly gradient: Vector;

  constructor(context: ExchangeContext, plan: NodePlan, curvature: CurvatureFlood) {
    const { problem } = context;
    this.cost = problem.cost;
    this.projector = new Projector(context.arena, problem, plan.solver.batch, context.random);
    this.step = new Step(plan.solver.step, curvature.range);
    this.gradient = context.arena.floats(problem.dimension);
  }

  update(x: Vector, k: number, meanK: number): void {
    const gradient = this.gradient;
    this.cost.gradientInto(gradient, x);
    this.step.setFor(k, meanK);
    const size = this.step.size;
    for (let i = 0; i < x.length; i++) x[i] -= size * gradient[i];
    this.projector.project(x, k);
  }
}

export const grp: Solver = {
  exchange: 'pair',
  honoursConstraints: true,
  create(context, plan) {
    const { arena, problem } = context;
    const curvature = new CurvatureFlood(arena, context.plan, plan.solver.step ? undefined : problem.cost);
    return new PairGossip(context, new Grp(context, plan, curvature), curvature, new StepRestarts(problem));
  },
};
