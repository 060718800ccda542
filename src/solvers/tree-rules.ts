import type { Arena } from '../math/arena.ts';
import type { LocalProblem } from '../problems/local-problem.ts';
import { LOSSES } from '../problems/losses/by-name.ts';
import type { TreeRule } from '../runtime/tree/tree-rule.ts';
import { EpochDescent } from './lbfgs/epoch.ts';
import { Lbfgs } from './lbfgs/lbfgs.ts';
import { Newton } from './newton/newton.ts';
import { HingeNewton } from './newton/newton-hinge.ts';
import type { NodePlan } from './node-plan.ts';

/** The rule of the tree solver that the plan names. */
export function createTreeRule(arena: Arena, problem: LocalProblem, plan: NodePlan): TreeRule {
  const { cost } = plan.problem;
  if (plan.solver.name === 'lbfgs') return new Lbfgs(arena, problem, plan.solver.tolerance);
  if (plan.solver.name === 'epoch') return new EpochDescent(arena, problem, plan.solver);
  if (cost.kind === 'fit' && LOSSES[cost.loss].isKinked) return new HingeNewton(arena, problem, plan);
  return new Newton(arena, problem, plan, plan.solver.tolerance);
}
