import type { Arena } from '../../math/arena.ts';
import { growthOf } from '../../problems/costs/dynamics.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { LOSSES } from '../../problems/losses/by-name.ts';
import type { TreeRule } from '../../runtime/tree/tree-rule.ts';
import { ClosedLoop } from '../closed-loop/closed-loop.ts';
import { ClosingRound } from '../closing/closing-round.ts';
import type { NodePlan } from '../node-plan.ts';
import { onTree } from '../on-tree.ts';
import { followWithSlack } from '../slack/follow-with-slack.ts';
import type { Solver } from '../solver.ts';
import { FeedbackNewton } from './feedback.ts';
import { Newton } from './newton.ts';
import { SmoothedNewton } from './smoothing.ts';

/** A plant that magnifies an input by less than this is solved as it stands, to every digit asked for. */
const GROWTH_MAX = 1e3;

function createSolve(arena: Arena, problem: LocalProblem, plan: NodePlan): TreeRule {
  const { cost } = plan.problem;
  if (cost.kind === 'fit' && LOSSES[cost.loss].isKinked) return new SmoothedNewton(arena, problem, plan);
  if (cost.kind === 'control' && growthOf(cost.dynamics) > GROWTH_MAX)
    return new FeedbackNewton(arena, problem, plan, cost);
  return new Newton(arena, problem, plan.problem, plan.links.index, plan.solver.tolerance);
}

function createRule(arena: Arena, problem: LocalProblem, plan: NodePlan): TreeRule {
  const { cost, dimension } = plan.problem;
  const solve = createSolve(arena, problem, plan);
  return cost.kind === 'fit' && (cost.hasStatistics || cost.hasOffsets) && problem.cost instanceof FitCost
    ? new ClosingRound(arena, solve, problem.cost, cost, dimension)
    : solve;
}

const onOneProblem = onTree(createRule);

export const newton: Solver = {
  ...onOneProblem,
  honoursConstraints: true,
  create(context, plan) {
    const { loop } = plan.problem;
    const { slack } = plan.solver;
    if (loop) return new ClosedLoop(context, loop, createRule(context.arena, context.problem, plan));
    return slack ? followWithSlack(context, plan, slack) : onOneProblem.create(context, plan);
  },
};
