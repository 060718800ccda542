import type { Agent } from '../runtime/agent.ts';
import type { Host } from '../runtime/host.ts';
import { SOLVER_NAMED } from './by-name.ts';
import type { NodePlan } from './node-plan.ts';
import { buildAgent } from './solver.ts';

/** Builds one node's agent, with the solver that its plan names. */
export function createAgent(plan: NodePlan, host: Host): Agent {
  return buildAgent(SOLVER_NAMED[plan.solver.name], plan, host);
}
