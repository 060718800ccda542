import type { Vector } from '../math/vector.ts';
import type { LocalProblem } from '../problems/local-problem.ts';
import { Projector } from '../problems/projector.ts';
import type { Exchange, ExchangeContext } from '../runtime/exchange.ts';
import { FleetGauge } from '../runtime/fleet-gauge.ts';
import { PairGossip, type PairRule } from '../runtime/pair-gossip.ts';
import type { NodePlan } from './node-plan.ts';
import { Step } from './step.ts';

/** Constraints revealed fewer updates apart than this are a stream. */
const STREAM_GAP = 64;

/** Gossip random projection: Lee and Nedić, equation (3). */
class Grp implements PairRule {
  private readonly problem: LocalProblem;
  private readonly projector: Projector;
  private readonly step: Step;
  private readonly gradient: Vector;
  private updatesSinceRevealed = 0;

  constructor(context: ExchangeContext, problem: LocalProblem, plan: NodePlan, gauge: FleetGauge) {
    this.problem = problem;
    this.projector = new Projector(context.arena, problem, plan.solver.batch, context.random);
    this.step = new Step(plan.solver.step, gauge.range);
    this.gradient = context.arena.floats(problem.dimension);
  }

  update(x: Vector, k: number, meanK: number): void {
    const gradient = this.gradient;
    this.problem.cost.gradientInto(gradient, x);
    this.step.setFor(k, meanK);
    const size = this.step.size;
    for (let i = 0; i < x.length; i++) x[i] -= size * gradient[i];
    this.projector.project(x, k);
    this.updatesSinceRevealed++;
  }

  refresh(x: Vector, k: number, isRevealed: boolean): boolean {
    const { window, constraints } = this.problem;
    if (!isRevealed) return window?.commit() ?? false;
    // The paper's stream of constraints needs steps that go on shrinking. A lone one that cuts x off
    // has moved the optimum, which steps that have already shrunk would take too long to reach.
    const lone = this.updatesSinceRevealed > Math.max(STREAM_GAP, k / 2);
    this.updatesSinceRevealed = 0;
    return lone && constraints.violation(x) > 0;
  }
}

export function createGrp(context: ExchangeContext, problem: LocalProblem, plan: NodePlan): Exchange {
  const cost = plan.solver.step ? undefined : problem.cost;
  const gauge = new FleetGauge(context.arena, context.plan, cost);
  return new PairGossip(context, new Grp(context, problem, plan, gauge), gauge);
}
