import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { drawTrial } from './families/registry.ts';
import { runTrial } from './run-trial.ts';

export interface Assignment {
  /** Shared by all workers: how many seeds have been taken. */
  taken: Int32Array;
  first: number;
  count: number;
  solver?: string;
  family?: string;
  folder: string;
}

const { taken, first, count, solver, family, folder }: Assignment = workerData;
const own = mkdtempSync(join(folder, 'worker-'));
for (let next = Atomics.add(taken, 0, 1); next < count; next = Atomics.add(taken, 0, 1)) {
  const seed = first + next;
  if (solver === undefined || drawTrial(seed, family).solver === solver)
    parentPort?.postMessage(await runTrial(seed, own, family));
}
