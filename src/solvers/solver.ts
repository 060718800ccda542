import { Arena } from '../math/arena.ts';
import { LocalProblem } from '../problems/local-problem.ts';
import { Agent } from '../runtime/agent.ts';
import type { Exchange, ExchangeContext } from '../runtime/exchange.ts';
import type { Host } from '../runtime/host.ts';
import type { TreeRule } from '../runtime/tree/tree-rule.ts';
import type { NodePlan } from './node-plan.ts';

/** A method, as the registry holds it. The scenario's checks, the judge and the bundles all follow from this. */
export interface Solver {
  /** How it combines the nodes' values. On a tree it judges itself; on the others it takes `solver.step`. */
  readonly exchange: 'tree' | 'pair' | 'rounds' | 'push';
  /** Off the tree, that is by projection, so it also takes `solver.batch` and `solver.projection`. */
  readonly honoursConstraints?: boolean;
  readonly needsSmoothCost?: boolean;
  /** It solves `kind: share` and nothing else. Under all the others, the nodes seek one answer. */
  readonly sharesLimits?: boolean;
  /** Puts its rule on its exchange. */
  create(context: ExchangeContext, plan: NodePlan): Exchange;
  /** On a tree: the rule alone, which can also be driven with no network. */
  createRule?(arena: Arena, problem: LocalProblem, plan: NodePlan): TreeRule;
}

/** Builds one node's agent. All the memory that it will ever use is taken here. */
export function buildAgent(solver: Solver, plan: NodePlan, host: Host): Agent {
  return Arena.fit((arena) => {
    const problem = new LocalProblem(arena, plan.problem);
    return new Agent(arena, plan.links, host, problem, (context) => solver.create(context, plan));
  });
}
