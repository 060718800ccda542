import { LOSSES } from '../../problems/losses/by-name.ts';
import { onTree } from '../on-tree.ts';
import type { Solver } from '../solver.ts';
import { Newton } from './newton.ts';
import { HingeNewton } from './smoothing.ts';

export const newton: Solver = {
  ...onTree((arena, problem, plan) => {
    const { cost } = plan.problem;
    if (cost.kind === 'fit' && LOSSES[cost.loss].isKinked) return new HingeNewton(arena, problem, plan);
    return new Newton(arena, problem, plan, plan.solver.tolerance);
  }),
  honoursConstraints: true,
};
