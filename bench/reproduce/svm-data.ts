import { closeSync, openSync, writeSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Trial } from '../../sim/compare/trial.ts';
import { scoreOn } from '../../src/harness/score.ts';
import type { SparseRows } from '../../src/problems/problem-plan.ts';
import { readLibsvm } from '../../src/scenario/data/libsvm.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import type { Settings } from './finding.ts';

/** The thesis tests on a fifth of each collection. */
const HELD_OUT_EVERY = 5;

export interface SvmData {
  /** The example scenario on this data, with these sections changed. */
  trial(overrides: object, seed?: number): Trial;
  /** The training rows, as one node would hold them. */
  rows: SparseRows;
  alone: Scenario;
}

function writeSplit(source: string, train: string, test: string): void {
  const { count, starts, columns, values, targets } = readLibsvm(source);
  const files = [train, test].map((path) => openSync(path, 'w'));
  for (let row = 0; row < count; row++) {
    let line = `${targets[row]}`;
    for (let at = starts[row]; at < starts[row + 1]; at++) line += ` ${columns[at] + 1}:${values[at]}`;
    writeSync(files[(row + 1) % HELD_OUT_EVERY === 0 ? 1 : 0], `${line}\n`);
  }
  for (const file of files) closeSync(file);
}

export async function prepareSvmData({ examples, out, libsvm }: Settings): Promise<SvmData> {
  const problem = { data: resolve(out, 'svm-split.train'), test: resolve(out, 'svm-split.test') };
  writeSplit(libsvm, problem.data, problem.test);
  const file = join(examples, 'svm.yaml');
  const trial = (overrides: object, seed = 1): Trial => ({
    file,
    options: { overrides: { ...overrides, problem } },
    seed,
  });
  const alone = await loadScenario(file, trial({ network: { nodes: 1 } }).options);
  const { cost } = alone.plans[0].problem;
  if (cost.kind !== 'fit' || cost.rows.layout !== 'sparse') throw new Error(`${file} must fit LIBSVM rows`);
  return { trial, rows: cost.rows, alone };
}

export function accuracyOf({ test, plans }: Scenario, w: ArrayLike<number>): number {
  const { cost } = plans[0].problem;
  return (test && cost.kind === 'fit' && scoreOn(test, cost, w).accuracy) || 0;
}
