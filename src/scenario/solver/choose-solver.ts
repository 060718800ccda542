import { LOSSES } from '../../problems/losses/by-name.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { SOLVER_NAMED } from '../../solvers/by-name.ts';
import { solversWhere } from '../../solvers/names.ts';
import type { SolverName } from '../../solvers/node-plan.ts';
import { LIMITS } from '../limits.ts';
import type { Graph } from '../network/graph.ts';
import { counted } from '../wording.ts';

// docs/solvers.md has the measurements behind these limits.
/** Up to here a Hessian costs less radio than the rounds that `lbfgs` would add, whatever the data. */
const FEW_VARIABLES = 64;
/** Raw columns, or the lack of l2, cost `lbfgs` hundreds of rounds, so there `newton` is worth more. */
const SOME_VARIABLES = 200;

export const PROJECTING_SOLVERS = solversWhere(({ honoursConstraints }) => honoursConstraints);

export interface Choice {
  solver: SolverName;
  reason: string;
  /** What `auto` takes in release 0.1.0, where that is another solver. */
  former?: SolverName;
}

export function needsOneWayLinks(graph: Graph): boolean {
  return graph.parts('both ways').length > 1 && graph.parts('any').length === 1;
}

function newtonLimitOfFirstRelease({ constrained, cost }: ProblemPlan): number {
  return !constrained && cost.kind === 'fit' && cost.l2 > 0 ? FEW_VARIABLES : SOME_VARIABLES;
}

/** What in the problem no other solver can do, if anything. */
function newtonsOwn({ cost }: ProblemPlan): string | undefined {
  // The others measure an error against the size of x, which for degrees is the size of the Earth.
  if (cost.kind === 'locate' && cost.isGeographic) return 'latitude and longitude';
  if (cost.kind !== 'fit') return undefined;
  if (cost.hasOffsets || cost.hasStatistics) return cost.hasOffsets ? 'offsets' : 'statistics';
  const { isKinked, needsRidge, isUnboundedlyCurved } = LOSSES[cost.loss];
  if (isUnboundedlyCurved || (isKinked && !needsRidge)) return `the ${cost.loss} loss`;
  return cost.isWeighted && isKinked ? `weights under the ${cost.loss} loss` : undefined;
}

/** Every device must choose alike, so this reads the scenario's keys and never the rows. */
function newtonLimit(problem: ProblemPlan): number {
  const { constrained, cost } = problem;
  if (constrained || cost.kind === 'control' || cost.kind === 'quadratic' || newtonsOwn(problem))
    return LIMITS.newtonVariables;
  // A table's columns are raw. Sparse rows are mostly counts of one scale, on which `lbfgs` does well.
  if (cost.kind !== 'fit' || cost.rows.layout === 'sparse') return newtonLimitOfFirstRelease(problem);
  // A quadratic sends its Hessian only once.
  return LOSSES[cost.loss].isQuadratic ? LIMITS.newtonVariables : SOME_VARIABLES;
}

export function suitsNewton(problem: ProblemPlan): boolean {
  return problem.dimension <= newtonLimit(problem);
}

function chooseForMany({ dimension, constrained }: ProblemPlan): Choice {
  const size = counted(dimension, 'variable');
  const cause =
    dimension > LIMITS.newtonVariables
      ? `${size} are too many for newton`
      : `with ${size}, newton's Hessian is likely to cost more radio`;
  return constrained
    ? { solver: 'grp', reason: `${cause}, and there are constraints` }
    : { solver: 'lbfgs', reason: `${cause}, and there are no constraints` };
}

function formerChoice(problem: ProblemPlan): SolverName | undefined {
  // That release refuses a large custom problem with constraints, so there is no fleet to keep together.
  if (problem.dimension <= newtonLimitOfFirstRelease(problem) || problem.cost.kind === 'custom')
    return undefined;
  return chooseForMany(problem).solver;
}

export function chooseSolver(problem: ProblemPlan, graph: Graph): Choice {
  const { dimension } = problem;
  const own = newtonsOwn(problem);
  if (own) return { solver: 'newton', reason: `no other solver takes ${own}` };
  if (needsOneWayLinks(graph))
    return { solver: 'push', reason: 'two-way links alone do not connect the fleet' };
  if (!suitsNewton(problem)) return chooseForMany(problem);
  return {
    solver: 'newton',
    reason: `with ${counted(dimension, 'variable')}, a Hessian is cheap to send`,
    former: formerChoice(problem),
  };
}

/** Why the solver cannot honour the problem, if it cannot. */
export function objectionTo(solver: SolverName, problem: ProblemPlan, graph: Graph): string | undefined {
  const { dimension, constrained, cost } = problem;
  if (solver !== 'newton' && newtonsOwn(problem)) return `does not take ${newtonsOwn(problem)}`;
  const loss = cost.kind === 'fit' ? cost.loss : undefined;
  if (SOLVER_NAMED[solver].sharesLimits) return 'solves only problem.kind: share';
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
