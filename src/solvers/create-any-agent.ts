import { Arena } from '../math/arena.ts';
import { LocalProblem } from '../problems/local-problem.ts';
import type { Agent } from '../runtime/agent.ts';
import type { Host } from '../runtime/host.ts';
import { OpenAgent } from '../runtime/membership/open-agent.ts';
import { SOLVER_NAMED } from './by-name.ts';
import { createAgent } from './create-agent.ts';
import type { NodePlan } from './node-plan.ts';

/** As `createAgent`, for an open fleet too. It stands apart so that a device with a roster need not load it. */
export function createAnyAgent(plan: NodePlan, host: Host): Agent {
  if (!plan.links.isOpen) return createAgent(plan, host);
  const solver = SOLVER_NAMED[plan.solver.name];
  return Arena.fit((arena) => {
    const problem = new LocalProblem(arena, plan.problem);
    return new OpenAgent(arena, plan.links, host, problem, (context) => solver.create(context, plan));
  });
}
