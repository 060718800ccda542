import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { drawTrial, FAMILIES } from '../../../bench/sweep/families/registry.ts';
import { runTrial } from '../../../bench/sweep/run-trial.ts';
import { SOLVERS } from '../../../src/solvers/names.ts';
import { scratch } from '../../support/scratch.ts';

const SEEDS = 300;
const run = (...args) => spawnSync(process.execPath, args, { encoding: 'utf8' }).stdout;

test('three hundred random fleets keep their promises', () => {
  const stdout = run('dist/bench/sweep/main.js', '--count', `${SEEDS}`, '--jobs', '1');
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
  expect((await runTrial(seed, scratch()('.'), 'ridge')).failure).toBeUndefined();
});

test.each([
  [27, 'stuck', 'rounding that looks like a slope along a constant column'],
  [650, 'raw-columns', 'digits that are lost to the rounding of an offset'],
  [957, 'collinear', 'rounding that looks like a slope along a dependent column'],
  [2223, 'counts', 'counts of 0 whose ridge gives them an optimum'],
  [6246, 'raw-columns', 'a slope that the logistic loss hides'],
  [10_219, 'separable', 'a step that leaps to where the logistic loss is level'],
  [10_505, 'raw-columns', 'separable labels whose ridge is tiny beside their units'],
  [11_802, 'raw-columns', 'a hinge whose least cost is below the rounding of its first'],
  [12_134, 'degenerate', 'one sparse cut among many variables'],
  [18_367, 'collinear', 'a long flat way to an optimum, which is no separation'],
  [21_793, 'slack', 'moves that go round in a cycle'],
  [22_748, 'separable', 'a memory of another piece of the cost'],
  [26_672, 'raw-columns', 'two answers that agree more closely than doubles can know'],
  [29_464, 'collinear', 'a constant column with no weight, whose rounding costs nothing'],
  [43_596, 'degenerate', 'a proximal term that holds the step at 0'],
  [45_189, 'raw-columns', "a slope that Huber's loss hides"],
  [52_962, 'degenerate', 'an optimum at the apex of a cone'],
  [54_896, 'counts', 'a warm start far up the exponential'],
  [62_812, 'raw-columns', 'rounding that moves two answers alike'],
  [69_763, 'degenerate', 'bounds that meet only to rounding'],
  [88_372, 'stuck', 'steps that run away after a push'],
  [110_831, 'degenerate', 'a small conflict beside a ray'],
  [134_579, 'radio', 'a wait for airtime that is no round trip'],
  [149_477, 'ridge', 'a slow link that is cut before it is timed'],
  [178_859, 'constrained', 'two balls of one size, one behind the other'],
])('seed %d of %s passes: %s', async (seed, family) => {
  expect((await runTrial(seed, scratch()('.'), family)).failure).toBeUndefined();
});

test('the three hundred draw every family, solver, loss, constraint and fault', () => {
  const trials = Array.from({ length: SEEDS }, (_, i) => drawTrial(i + 1));
  expect(new Set(trials.map(({ family }) => family)).size).toBe(FAMILIES.length);
  expect(new Set(trials.map(({ solver }) => solver))).toEqual(new Set(SOLVERS));
  const drawn = JSON.stringify(trials.map(({ network, problem }) => [network, problem.section]));
  const kinds = [
    'drop duplicate corrupt delay linkFailure burst clockDrift mtu crash restart cut cutOneWay heal',
    'start ieee802154 lora uart',
    'squared huber logistic hinge squared-hinge smooth-hinge',
    'box halfspace hyperplane ball spread noise inputLimit',
  ].flatMap((line) => line.split(' '));
  expect(kinds.filter((kind) => !drawn.includes(`"${kind}"`))).toEqual([]);
});

test('a replayed seed leaves a scenario that motewise sim runs to the same end', () => {
  const stdout = run('dist/bench/sweep/main.js', '--seed', '7', '--family', 'locate');
  const [, status, frames] = stdout.match(/locate, newton: passed; (\w+) after ([\d,]+)/);
  const command = stdout.match(/motewise (sim .*) --report/)[1].split(' ');
  const result = JSON.parse(run('dist/cli/main.js', ...command, '--json'));
  expect(result).toMatchObject({ status, frames: Number(frames.replaceAll(',', '')) });
});
