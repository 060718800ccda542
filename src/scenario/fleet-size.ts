import type { NodePlan } from '../solvers/node-plan.ts';
import { LIMITS } from './limits.ts';
import type { Place } from './place.ts';
import { counted, grouped } from './wording.ts';

/** The numbers in a node's longest message, once for itself and once for each link, and those that arrive later. */
function numbersOf({ problem, solver, links }: NodePlan): number {
  const { dimension, cost, revealedMax = 0 } = problem;
  const message = solver.name === 'newton' ? (dimension * (dimension + 3)) / 2 : dimension;
  const rows = revealedMax + (('window' in cost && cost.window) || 0);
  return message * (1 + links.neighbours.length) + rows * (dimension + 1);
}

/** Refuses nodes that are each within the limits, but together more than one machine should try to hold. */
export function checkFleetSize(plans: NodePlan[], place: Place): void {
  const numbers = plans.reduce((sum, plan) => sum + numbersOf(plan), 0);
  if (numbers <= LIMITS.fleetNumbers) return;
  const fleet = `${counted(plans.length, 'node')} with ${counted(plans[0].problem.dimension, 'variable')}`;
  throw place.error(
    `${fleet} would hold ${grouped(numbers)} numbers in messages and windows, past the limit of ${grouped(LIMITS.fleetNumbers)} for one machine. Use fewer nodes, links or variables, or a shorter window.`,
  );
}
