import type { Arena } from '../math/arena.ts';
import { assert } from '../math/assert.ts';
import type { LocalProblem } from '../problems/local-problem.ts';
import type { TreeRule } from '../runtime/tree/tree-rule.ts';
import { SOLVER_NAMED } from './by-name.ts';
import type { NodePlan } from './node-plan.ts';

/** The rule of the tree solver that the plan names. */
export function createTreeRule(arena: Arena, problem: LocalProblem, plan: NodePlan): TreeRule {
  const { createRule } = SOLVER_NAMED[plan.solver.name];
  assert(createRule, 'the solver runs on a tree');
  return createRule(arena, problem, plan);
}
