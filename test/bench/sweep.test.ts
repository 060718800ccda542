import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Auditor, Breach } from '../../bench/sweep/auditor.ts';
import { minimise } from '../../bench/sweep/oracle.ts';
import { runTrial } from '../../bench/sweep/run-trial.ts';
import { drawTrial, fitOf } from '../../bench/sweep/trial.ts';
import { addDigests, memberDigestOf } from '../../src/runtime/status.ts';
import { SOLVERS } from '../../src/solvers/names.ts';
import { scratch } from '../support/scratch.ts';

const SEEDS = 300;
const trials = Array.from({ length: SEEDS }, (_, i) => drawTrial(i + 1));

test('three hundred random fleets keep their promises', () => {
  const args = ['dist/bench/sweep/main.js', '--count', `${SEEDS}`, '--jobs', '1'];
  const { stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect(stdout.match(/^npm run sweep.*/gm)).toBeNull();
  expect(stdout).toMatch(new RegExp(`all\\W+${SEEDS}\\W+0\\W`));
}, 240_000);

test.each([
  [1442, 'a piece that opens a session'],
  [2025, 'samples that steepen the cost of a node with little weight'],
  [3761, 'a consensus with a neighbour that cannot hear'],
  [4002, 'fades that outlast the first patience of a link'],
  [18_989, 'momentum on links that lag'],
  [27_129, 'a repeat that outgrows its frame'],
  [31_355, 'a split request to a neighbour that cannot hear'],
])('seed %d passes: %s', async (seed) => {
  expect((await runTrial(seed, scratch()('.'))).failure).toBeUndefined();
});

test('the three hundred draw every solver and every kind of fault', () => {
  expect(new Set(trials.map(({ solver }) => solver))).toEqual(new Set(SOLVERS));
  const drawn = JSON.stringify(trials.map(({ weather, events }) => [weather, events]));
  const kinds =
    'drop duplicate corrupt delay linkFailure burst clockDrift mtu crash restart cut cutOneWay heal';
  expect(kinds.split(' ').filter((kind) => !drawn.includes(`"${kind}"`))).toEqual([]);
});

test('the oracle agrees with closed forms', () => {
  const free = { l2: 1, lower: [-Infinity], upper: [Infinity] };
  const rows = [
    { a: [1], y: 3 },
    { a: [2], y: 4 },
  ];
  expect(minimise({ ...free, loss: 'squared', rows })[0]).toBeCloseTo(11 / 6, 11);
  expect(minimise({ ...free, loss: 'squared', rows, upper: [1] })).toEqual([1]);
  expect(minimise({ ...free, loss: 'squared', rows, lower: [2], upper: [1] })).toBeUndefined();
  expect(minimise({ ...free, loss: 'hinge', rows: [{ a: [2], y: 1 }] })[0]).toBeCloseTo(0.5, 11);
});

test('the auditor accepts a true claim, and catches each kind of false one', () => {
  const trial = trials.find(
    ({ solver, loss, rows, bounds, samples }) =>
      solver === 'newton' &&
      loss === 'squared' &&
      rows.length > 3 &&
      rows[2].length > 0 &&
      !bounds.length &&
      !samples,
  );
  const x = minimise(fitOf(trial, [0, 2]));
  const truth = {
    status: 'partial',
    members: 2,
    memberDigest: addDigests(memberDigestOf(0), memberDigestOf(2)),
    x,
  };
  const claim = (change) => () => {
    const auditor = new Auditor(trial);
    auditor.watch(0, 0, { arenaBytes: 8, standing: { status: 'solving' } });
    auditor.watch(1, 0, { arenaBytes: change.arenaBytes ?? 8, standing: { ...truth, ...change } });
  };
  expect(claim({})).not.toThrow();
  const lies = [
    { x: x.map((value) => value * 1.00001) },
    { x: minimise(fitOf(trial, [0])) },
    { status: 'converged' },
    { status: 'infeasible' },
    { members: 3 },
    { arenaBytes: 16 },
  ];
  for (const lie of lies) expect(claim(lie)).toThrow(Breach);
});
