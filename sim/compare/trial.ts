import type { Result } from '../../src/harness/result.ts';
import type { Snapshot } from '../../src/harness/snapshot.ts';
import { type LoadOptions, loadScenario } from '../../src/scenario/load-scenario.ts';
import { simulate } from '../simulate.ts';

/** One run of one solver, as a message for a worker. */
export interface Trial {
  file: string;
  options: LoadOptions;
  seed: number;
}

export type Progress = Omit<Snapshot, 'nodes' | 'optimum'>;

export interface TrialRun {
  /** Without its nodes' estimates, which could be large. */
  result: Result;
  /** The last point is the end of the run. */
  curve: Progress[];
}

export async function runTrial({ file, options, seed }: Trial): Promise<TrialRun> {
  const curve: Progress[] = [];
  const result = simulate(await loadScenario(file, options), {
    seed,
    observe: ({ nodes, optimum, ...progress }) => curve.push(progress),
  });
  return { result: { ...result, nodes: [] }, curve };
}
