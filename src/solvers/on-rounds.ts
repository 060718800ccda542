import { assert } from '../math/assert.ts';
import type { ExchangeContext } from '../runtime/exchange.ts';
import { CurvatureFlood } from '../runtime/gossip/curvature-flood.ts';
import { type Consensus, NeighbourRounds } from '../runtime/gossip/neighbour-rounds.ts';
import type { RoundContext, RoundRule } from '../runtime/gossip/rounds.ts';
import type { MixingPlan, NodePlan, SolverPlan } from './node-plan.ts';
import type { Solver } from './solver.ts';

/** What a rule on rounds is built from. */
export interface MixingContext extends RoundContext {
  mixing: MixingPlan;
}

export function mixingContext(base: ExchangeContext, { solver: { mixing, step } }: NodePlan): MixingContext {
  assert(mixing, 'a plan for rounds has weights');
  const curvature = new CurvatureFlood(base.arena, base.plan, step ? undefined : base.problem.cost);
  return { ...base, curvature, mixing, upChance: mixing.upChance };
}

/** The solver that runs this rule on neighbour rounds, with a consensus between its steps if one is given. */
export function onRounds(
  createRule: (context: MixingContext, plan: SolverPlan) => RoundRule,
  createConsensus?: (context: MixingContext) => Consensus,
): Solver {
  return {
    exchange: 'rounds',
    create(base, plan) {
      const context = mixingContext(base, plan);
      const rule = createRule(context, plan.solver);
      return new NeighbourRounds(context, rule, context.mixing.weights, createConsensus?.(context));
    },
  };
}
