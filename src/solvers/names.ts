import { SOLVER_NAMED, type SolverName } from './by-name.ts';
import type { Solver } from './solver.ts';

/** Messages and comparisons list these first, in this order, and then any others. */
const LISTED_FIRST = ['newton', 'lbfgs', 'epoch', 'grp', 'drp', 'dgd', 'dng', 'mdng', 'dnc', 'mdnc', 'push'];

export const ALL_SOLVERS = [...new Set([...LISTED_FIRST, ...Object.keys(SOLVER_NAMED)])] as SolverName[];
/** Those by which the nodes seek one answer, and between which a scenario can choose. */
export const SOLVERS = ALL_SOLVERS.filter((name) => !SOLVER_NAMED[name].sharesLimits);

export function runsOnTree(name: SolverName): boolean {
  return SOLVER_NAMED[name].exchange === 'tree';
}

export function solversWhere(holds: (solver: Solver) => boolean | undefined): SolverName[] {
  return SOLVERS.filter((name) => holds(SOLVER_NAMED[name]));
}

export const TREE_SOLVERS = solversWhere(({ exchange }) => exchange === 'tree');
export const ROUND_SOLVERS = solversWhere(({ exchange }) => exchange === 'rounds');
