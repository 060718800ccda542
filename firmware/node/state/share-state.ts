import type { Agent } from '../../../src/runtime/agent.ts';
import { weightOf } from '../../../src/scenario/share/site.ts';
import type { NodePlan } from '../../../src/solvers/node-plan.ts';
import type { NodeState } from './node-state.ts';

/** With it, a page that has no scenario can stack the fleet's rates under each limit. */
export function shareStateOf({ share }: Agent, { share: plan, links }: NodePlan): NodeState['share'] {
  if (!share || !plan) return undefined;
  const { lease, jobs } = plan;
  return {
    rate: share.rate,
    amountLeft: jobs && share.amountLeft,
    limits: lease.limits.map((limit) => ({
      name: limit.name,
      bound: limit.bound,
      weight: weightOf(lease, limit, links.index),
    })),
  };
}
