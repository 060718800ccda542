import { solversWhere, TREE_SOLVERS } from '../../src/solvers/names.ts';
import type { SolverName } from '../../src/solvers/node-plan.ts';

/** One file of the core. A node runs one solver, so it need not carry the others. */
export interface CoreBuild {
  file: string;
  solvers: readonly SolverName[];
}

export const CORE_BUILDS: readonly CoreBuild[] = [
  { file: 'core-newton.js', solvers: ['newton'] },
  { file: 'core-lbfgs.js', solvers: TREE_SOLVERS.filter((name) => name !== 'newton') },
  { file: 'core-share.js', solvers: ['share'] },
  { file: 'core-grp.js', solvers: solversWhere(({ exchange }) => exchange === 'pair') },
  {
    file: 'core-rounds.js',
    solvers: solversWhere(({ exchange }) => exchange === 'rounds' || exchange === 'push'),
  },
];
