import { LOSSES } from '../../problems/losses/by-name.ts';
import type { Exchange, ExchangeContext } from '../../runtime/exchange.ts';
import { TreeExchange } from '../../runtime/tree/tree-exchange.ts';
import { Newton } from '../newton/newton.ts';
import { SmoothedNewton } from '../newton/smoothing.ts';
import type { NodePlan, SlackPlan } from '../node-plan.ts';
import { SlackMessages } from './messages.ts';
import { SlackFollower } from './slack-follower.ts';

/** The share of the slack that a smoothed corner may take. A wider one gives a model that holds further. */
const SMOOTHING_SHARE = 0.5;

/** `newton` for the first answer, and then the follower for as long as it can keep up. */
export function followWithSlack(context: ExchangeContext, plan: NodePlan, slack: SlackPlan): Exchange {
  const { arena, problem } = context;
  const { cost } = plan.problem;
  const tolerance = Math.max(plan.solver.tolerance, SMOOTHING_SHARE * slack.share);
  const smoothed =
    cost.kind === 'fit' && LOSSES[cost.loss].isKinked
      ? new SmoothedNewton(arena, problem, { ...plan, solver: { ...plan.solver, tolerance } })
      : undefined;
  const newton =
    smoothed?.stage ?? new Newton(arena, problem, plan.problem, plan.links.index, plan.solver.tolerance);
  const layout = new SlackMessages(newton.messages);
  return new TreeExchange(
    context,
    smoothed ?? newton,
    (tree) => new SlackFollower(context, tree, newton, layout, slack),
    Math.max(layout.driftLength, layout.moveLength),
  );
}
