import type { FleetStatus } from '../../src/harness/result.ts';
import type { SolverName } from '../../src/solvers/node-plan.ts';
import { quantile } from '../../src/view/quantile.ts';
import type { Entry } from './comparison-plan.ts';
import type { Progress } from './trial.ts';

export const COSTS = ['frames', 'bytes', 'gradients'] as const;
export type CostName = (typeof COSTS)[number];

/** One figure over the seeds. `low` and `high` are the quartiles. */
export interface Spread {
  min: number;
  low: number;
  median: number;
  high: number;
  max: number;
}

export interface SolverRecord extends Record<CostName, Spread> {
  solver: SolverName;
  /** How many runs ended with each status. */
  statuses: Partial<Record<FleetStatus, number>>;
  /** The furthest that a node ended from the pooled optimum, relative to its size. */
  error: Spread;
  /** Virtual seconds. */
  time: Spread;
  /** The error once each power of ten has been spent. A run that ended sooner keeps its last. */
  errorAfter: Record<CostName, { spent: number; error: Spread }[]>;
}

/** What `compare --json` prints. An error that is not finite, or has no optimum to go by, prints as null. */
export interface Comparison {
  name: string;
  seeds: number[];
  /** The limit on each run's frames, if there is one. */
  framesMax?: number;
  solvers: SolverRecord[];
  skipped: string[];
  warnings: string[];
}

function spreadOf(values: number[]): Spread {
  const [min, low, median, high, max] = [0, 0.25, 0.5, 0.75, 1].map((share) => quantile(values, share));
  return { min, low, median, high, max };
}

function errorAt(curve: Progress[], cost: CostName, spent: number): number {
  return (curve.findLast((point) => point[cost] <= spent) ?? curve[0]).error;
}

function powersOfTen(reaching: number): number[] {
  const length = Math.max(1, Math.ceil(Math.log10(reaching)));
  return Array.from({ length }, (_, i) => 10 ** (i + 1));
}

export function comparisonOf(entries: Entry[], skipped: string[]): Comparison {
  const results = entries.flatMap(({ runs }) => runs.map((run) => run.result));
  const solvers = entries.map(({ scenario, runs }): SolverRecord => {
    const statuses: SolverRecord['statuses'] = {};
    for (const { result } of runs) statuses[result.status] = (statuses[result.status] ?? 0) + 1;
    const errorAfter = (cost: CostName, spent: number): Spread =>
      spreadOf(runs.map(({ curve }) => errorAt(curve, cost, spent)));
    const profile = (cost: CostName): { spent: number; error: Spread }[] =>
      powersOfTen(results.reduce((most, result) => Math.max(most, result[cost]), 0)).map((spent) => ({
        spent,
        error: errorAfter(cost, spent),
      }));
    const total = (key: CostName | 'time'): Spread => spreadOf(runs.map(({ result }) => result[key]));
    return {
      solver: scenario.solver,
      statuses,
      error: errorAfter('frames', Infinity),
      time: total('time'),
      frames: total('frames'),
      bytes: total('bytes'),
      gradients: total('gradients'),
      errorAfter: { frames: profile('frames'), bytes: profile('bytes'), gradients: profile('gradients') },
    };
  });
  const { name, stop } = entries[0].scenario;
  return {
    name,
    seeds: entries[0].runs.map(({ result }) => result.seed),
    framesMax: stop.frames < Infinity ? stop.frames : undefined,
    solvers,
    skipped,
    warnings: [...new Set(results.flatMap((result) => result.warnings))],
  };
}
