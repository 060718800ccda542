import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Command, InvalidArgumentError, Option } from 'commander';
import { counted, grouped } from '../../src/scenario/wording.ts';
import { SOLVERS } from '../../src/solvers/names.ts';
import { FAMILIES } from './families/registry.ts';
import { type Outcome, runTrial } from './run-trial.ts';
import { SCENARIO_FILE } from './trial.ts';
import type { Assignment } from './worker.ts';

const SEEDS_BETWEEN_LINES = 5000;
/** A replay prints the whole of a failure. */
const FAILURE_LENGTH_MAX = 240;
const FAMILY_NAMES = FAMILIES.map(({ name }) => name);

interface Flags {
  seed?: number;
  first: number;
  count: number;
  jobs: number;
  solver?: string;
  family?: string;
}

function positive(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number, 1 or more.');
}

async function replay(seed: number, folder: string, named?: string): Promise<boolean> {
  const { family, solver, status, frames, failure } = await runTrial(seed, folder, named);
  console.log(
    `seed ${seed}, ${family}, ${solver}: ${failure ?? `passed; ${status} after ${counted(frames, 'frame')}`}`,
  );
  console.log(`To look closer: motewise sim ${join(folder, SCENARIO_FILE)} --seed ${seed} --report run.html`);
  return failure === undefined;
}

async function sweep({ first, count, jobs, solver, family }: Flags, folder: string): Promise<boolean> {
  const outcomes: Outcome[] = [];
  const workerData: Assignment = {
    taken: new Int32Array(new SharedArrayBuffer(4)),
    first,
    count,
    solver,
    family,
    folder,
  };
  const workers = Array.from({ length: jobs }, () =>
    new Worker(new URL('./worker.js', import.meta.url), { workerData }).on('message', (outcome: Outcome) => {
      if (outcomes.push(outcome) % SEEDS_BETWEEN_LINES === 0)
        console.error(`${grouped(outcomes.length)} seeds`);
      if (outcome.failure === undefined) return;
      const why = `${outcome.solver}: ${outcome.failure.replace(/\s+/g, ' ').slice(0, FAILURE_LENGTH_MAX)}`;
      console.log(`npm run sweep -- --seed ${outcome.seed} --family ${outcome.family}   # ${why}`);
    }),
  );
  try {
    await Promise.all(workers.map((worker) => once(worker, 'exit')));
  } finally {
    rmSync(folder, { recursive: true });
  }
  console.table(tallyBy(outcomes, 'solver', SOLVERS));
  console.table({ ...tallyBy(outcomes, 'family', FAMILY_NAMES), all: tally(outcomes) });
  const { user, system } = process.cpuUsage();
  console.log(
    `${Math.round(process.uptime())} s; ${((user + system) / 1000 / outcomes.length).toFixed(1)} ms of CPU a seed`,
  );
  return outcomes.every(({ failure }) => failure === undefined);
}

function tallyBy(outcomes: Outcome[], key: 'solver' | 'family', names: readonly string[]): object {
  const groups = names.map((name) => ({ name, own: outcomes.filter((outcome) => outcome[key] === name) }));
  return Object.fromEntries(
    groups.filter(({ own }) => own.length > 0).map(({ name, own }) => [name, tally(own)]),
  );
}

function tally(outcomes: Outcome[]): Record<string, number> {
  const sum = (part: (outcome: Outcome) => number | boolean): number =>
    outcomes.reduce((total, outcome) => total + Number(part(outcome)), 0);
  const statuses = ['converged', 'partitioned', 'infeasible', 'unbounded', 'budget', 'diverged'];
  return {
    seeds: outcomes.length,
    failed: sum(({ failure }) => failure !== undefined),
    ...Object.fromEntries(statuses.map((name) => [name, sum(({ status }) => status === name)])),
    claims: sum(({ claims }) => claims),
    frames: sum(({ frames }) => frames),
  };
}

const flags = new Command('npm run sweep --')
  .description(
    'Runs random problems on random fleets under random faults, and holds each to an independent optimum.',
  )
  .option('--seed <n>', 'replay this one seed, and keep its files', positive)
  .option('--first <n>', 'the first seed', positive, 1)
  .option('--count <n>', 'how many seeds', positive, 200_000)
  .option('--jobs <n>', 'how many threads', positive, availableParallelism())
  .addOption(new Option('--solver <name>', 'skip the seeds that draw another').choices(SOLVERS))
  .addOption(new Option('--family <name>', 'draw every seed from this family').choices(FAMILY_NAMES))
  .parse()
  .opts<Flags>();
const folder = mkdtempSync(join(tmpdir(), 'motewise-sweep-'));
const passed = await (flags.seed === undefined
  ? sweep(flags, folder)
  : replay(flags.seed, folder, flags.family));
process.exitCode = passed ? 0 : 1;
