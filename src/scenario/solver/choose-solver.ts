import { LOSSES } from '../../problems/losses/by-name.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { SOLVER_NAMED } from '../../solvers/by-name.ts';
import { solversWhere } from '../../solvers/names.ts';
import type { SolverName } from '../../solvers/node-plan.ts';
import { LIMITS } from '../limits.ts';
import type { Graph } from '../network/graph.ts';
import { counted } from '../wording.ts';

/** Up to here a Hessian costs less radio than the rounds that `lbfgs` would add. */
const FEW_VARIABLES = 64;
/** With constraints or without l2, no other solver can vouch for its answer, so `newton` is worth more. */
const FEW_UNPENALISED_VARIABLES = 200;

export const PROJECTING_SOLVERS = solversWhere(({ honoursConstraints }) => honoursConstraints);

export interface Choice {
  solver: SolverName;
  reason: string;
}

function needsOneWayLinks(graph: Graph): boolean {
  return graph.parts('both ways').length > 1 && graph.parts('any').length === 1;
}

export function suitsNewton({ dimension, constrained, cost }: ProblemPlan): boolean {
  const suitsLbfgs = !constrained && cost.kind === 'fit' && cost.l2 > 0;
  return dimension <= (suitsLbfgs ? FEW_VARIABLES : FEW_UNPENALISED_VARIABLES);
}

export function chooseSolver(problem: ProblemPlan, graph: Graph): Choice {
  const { dimension, constrained, cost } = problem;
  const size = counted(dimension, 'variable');
  if (needsOneWayLinks(graph))
    return { solver: 'push', reason: 'two-way links alone do not connect the fleet' };
  if (suitsNewton(problem)) return { solver: 'newton', reason: `with ${size}, a Hessian is cheap to send` };
  // A device cannot see whether a custom module constrains another node, and all must choose alike.
  if (constrained && cost.kind !== 'custom')
    return { solver: 'grp', reason: `${size} are too many for newton, and there are constraints` };
  return { solver: 'lbfgs', reason: `${size} are too many for newton, and there are no constraints` };
}

/** Why the solver cannot honour the problem, if it cannot. */
export function objectionTo(
  solver: SolverName,
  { dimension, constrained, cost }: ProblemPlan,
  graph: Graph,
): string | undefined {
  const loss = cost.kind === 'fit' ? cost.loss : undefined;
  if (solver !== 'push' && needsOneWayLinks(graph))
    return 'needs two-way links, and those alone do not connect the fleet';
  if (constrained && !PROJECTING_SOLVERS.includes(solver)) return 'cannot honour constraints';
  if (solver === 'newton' && dimension > LIMITS.newtonVariables)
    return `has a limit of ${counted(LIMITS.newtonVariables, 'variable')}`;
  if (solver === 'epoch' && !(loss && LOSSES[loss].needsRidge)) return 'solves only a fit with a hinge loss';
  if (loss && LOSSES[loss].isKinked && SOLVER_NAMED[solver].needsSmoothCost)
    return `needs a smooth cost, which the ${loss} loss is not`;
  return undefined;
}
