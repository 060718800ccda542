import type { Vector } from '../../math/vector.ts';
import { Projector } from '../../problems/constraints/projector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { Cost } from '../../problems/problem.ts';
import type { Exchange, ExchangeContext } from '../../runtime/exchange.ts';
import { CurvatureFlood } from '../../runtime/gossip/curvature-flood.ts';
import { PairGossip, type PairRule } from '../../runtime/gossip/pair-gossip.ts';
import { StepRestarts } from '../../runtime/gossip/step-restarts.ts';
import type { NodePlan } from '../node-plan.ts';
import { Step } from '../step.ts';

/** Gossip random projection: Lee and Nedić, equation (3). */
class Grp implements PairRule {
  private readonly cost: Cost;
  private readonly projector: Projector;
  private readonly step: Step;
  private readonly gradient: Vector;

  constructor(context: ExchangeContext, problem: LocalProblem, plan: NodePlan, curvature: CurvatureFlood) {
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

export function createGrp(context: ExchangeContext, problem: LocalProblem, plan: NodePlan): Exchange {
  const cost = plan.solver.step ? undefined : problem.cost;
  const curvature = new CurvatureFlood(context.arena, context.plan, cost);
  return new PairGossip(
    context,
    new Grp(context, problem, plan, curvature),
    curvature,
    new StepRestarts(problem),
  );
}
