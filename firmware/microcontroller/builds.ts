import { ROUND_SOLVERS, type SolverName } from '../../src/solvers/node-plan.ts';

/** One file of the core. A node runs one solver, so it need not carry the others. */
export interface CoreBuild {
  file: string;
  solvers: readonly SolverName[];
  /** The files of src/solvers and src/runtime through which these solvers are reached. */
  modules: readonly string[];
}

export const CORE_BUILDS: readonly CoreBuild[] = [
  {
    file: 'core-newton.js',
    solvers: ['newton'],
    modules: ['tree-sums', 'tree-rules', 'newton', 'newton-hinge'],
  },
  {
    file: 'core-lbfgs.js',
    solvers: ['lbfgs', 'epoch'],
    modules: ['tree-sums', 'tree-rules', 'lbfgs', 'epoch'],
  },
  { file: 'core-grp.js', solvers: ['grp'], modules: ['grp'] },
  { file: 'core-rounds.js', solvers: [...ROUND_SOLVERS, 'push'], modules: ['round-solvers'] },
];
