import type { Stop } from '../scenario/scenario.ts';
import type { SolverName } from '../solvers/node-plan.ts';
import type { NodeView } from './node-view.ts';

/** What a fleet has spent. */
export interface Totals {
  iterations: number;
  frames: number;
  bytes: number;
  gradients: number;
}

/** In pair gossip each node begins iterations of its own; under every other solver all take part in each. */
export function addsIterations(solver: SolverName): boolean {
  return solver === 'grp';
}

export function totalsOf(solver: SolverName, views: readonly NodeView[]): Totals {
  const totals = { iterations: 0, frames: 0, bytes: 0, gradients: 0 };
  for (const view of views) {
    totals.iterations = addsIterations(solver)
      ? totals.iterations + view.iterations
      : Math.max(totals.iterations, view.iterations);
    totals.frames += view.frames;
    totals.bytes += view.bytes;
    totals.gradients += view.gradients;
  }
  return totals;
}

/** The key under `stop` whose limit has been reached, if any. */
export function limitReached(
  limits: Stop,
  now: number,
  totals: Totals,
): 'time' | 'frames' | 'iterations' | undefined {
  if (totals.frames >= limits.frames) return 'frames';
  if (totals.iterations >= limits.iterations) return 'iterations';
  return now >= limits.timeMs ? 'time' : undefined;
}
