import { Arena } from '../math/arena.ts';
import { LocalProblem } from '../problems/local-problem.ts';
import { Agent, type AgentContext } from '../runtime/agent.ts';
import type { Exchange } from '../runtime/exchange.ts';
import type { Host } from '../runtime/host.ts';
import { TreeSums } from '../runtime/tree/tree-sums.ts';
import { type NodePlan, TREE_SOLVERS } from './node-plan.ts';
import { createGrp } from './projection/grp.ts';
import { createRoundExchange } from './round-solvers.ts';
import { createTreeRule } from './tree-rules.ts';

/** Builds one node's agent. All the memory that it will ever use is taken here. */
export function createAgent(plan: NodePlan, host: Host): Agent {
  const { name } = plan.solver;
  const isOnTree = TREE_SOLVERS.some((treeSolver) => treeSolver === name);
  const mode = isOnTree ? 'reliable' : name === 'push' ? 'one-way' : 'datagram';
  return Arena.fit((arena) => {
    const problem = new LocalProblem(arena, plan.problem);
    const createExchange = (context: AgentContext): Exchange => {
      if (isOnTree) return new TreeSums(context, problem, createTreeRule(arena, problem, plan));
      return name === 'grp' ? createGrp(context, problem, plan) : createRoundExchange(context, problem, plan);
    };
    return new Agent(arena, plan.links, host, problem, mode, createExchange);
  });
}
