import { FitCost } from '../problems/costs/fit-cost.ts';
import type { LocalProblem } from '../problems/local-problem.ts';
import type { Cost } from '../problems/problem.ts';
import type { Exchange, ExchangeContext } from '../runtime/exchange.ts';
import { CurvatureFlood } from '../runtime/gossip/curvature-flood.ts';
import { NeighbourRounds } from '../runtime/gossip/neighbour-rounds.ts';
import { PushSum } from '../runtime/gossip/push-sum.ts';
import { Dgd } from './nesterov/dgd.ts';
import { Dnc } from './nesterov/dnc.ts';
import { Dng } from './nesterov/dng.ts';
import { InnerRounds } from './nesterov/inner-rounds.ts';
import { Mdnc } from './nesterov/mdnc.ts';
import { Mdng } from './nesterov/mdng.ts';
import type { NodePlan } from './node-plan.ts';
import { Drp } from './projection/drp.ts';
import { DrSvm } from './projection/drsvm.ts';
import { Push } from './projection/push.ts';

function isSvm(cost: Cost): cost is FitCost {
  return cost instanceof FitCost && cost.kind.needsRidge === true && cost.kind.isKinked === true;
}

/** Puts a method that runs on rounds on its exchange. */
export function createRoundExchange(base: ExchangeContext, problem: LocalProblem, plan: NodePlan): Exchange {
  const { solver, links } = plan;
  const { mixing } = solver;
  if (!mixing) throw new Error(`the plan for ${solver.name} has no weights`);
  const curvature = new CurvatureFlood(base.arena, links, solver.step ? undefined : problem.cost);
  const context = { ...base, problem, curvature, upChance: mixing.upChance };
  const { weights, arcs } = mixing;
  if (solver.name === 'push' && arcs) return new PushSum(context, new Push(context, solver), arcs);
  switch (solver.name) {
    case 'drp':
      return new NeighbourRounds(
        context,
        isSvm(problem.cost) ? new DrSvm(context, solver, problem.cost) : new Drp(context, solver),
        weights,
      );
    case 'dgd':
      return new NeighbourRounds(context, new Dgd(context, solver, mixing), weights);
    case 'dng':
      return new NeighbourRounds(context, new Dng(context, solver), weights);
    case 'mdng':
      return new NeighbourRounds(context, new Mdng(context, solver, mixing), weights);
    case 'dnc':
      return new NeighbourRounds(
        context,
        new Dnc(context, solver),
        weights,
        new InnerRounds(2, mixing, links.fleetSize),
      );
    case 'mdnc':
      return new NeighbourRounds(
        context,
        new Mdnc(context, solver),
        weights,
        new InnerRounds(1, mixing, links.fleetSize),
      );
    default:
      throw new Error(`this plan does not put ${solver.name} on rounds`);
  }
}
