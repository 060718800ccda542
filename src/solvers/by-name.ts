import * as registry from './registry.ts';
import type { Solver } from './solver.ts';

export type SolverName = keyof typeof registry;

export const SOLVER_NAMED: Readonly<Record<SolverName, Solver>> = registry;
