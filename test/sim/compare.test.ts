import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startMotewise } from '../support/processes.ts';
import { scratch } from '../support/scratch.ts';

/** Four nodes that hold the levels 1, 2, 3 and 10. */
function levels({ problem = {}, ...sections } = {}) {
  const inFolder = scratch();
  writeFileSync(inFolder('levels.csv'), 'level\n1\n2\n3\n10\n');
  const document = {
    problem: { kind: 'fit', loss: 'squared', data: 'levels.csv', features: [], target: 'level', ...problem },
    network: { topology: 'ring', nodes: 4, drop: 0.1 },
    stop: { frames: 2000 },
    ...sections,
  };
  writeFileSync(inFolder('fleet.json'), JSON.stringify(document));
  return inFolder('fleet.json');
}

async function motewise(...args) {
  const run = startMotewise(args);
  const code = await run.ended;
  return { code, stdout: run.stdout, stderr: run.stderr };
}

const jsonOf = async (...args) => JSON.parse((await motewise(...args, '--json')).stdout);

test('the median and the spread are those of sim with the same seeds', async () => {
  const file = levels();
  const [{ solvers, seeds }, ...results] = await Promise.all([
    jsonOf('compare', file, '--solvers', 'newton,grp', '--runs', '3', '--seed', '5'),
    ...['5', '6', '7'].map((seed) => jsonOf('sim', file, '--solver', 'grp', '--seed', seed)),
  ]);
  const spreadOf = (values) => {
    const [min, median, max] = values.toSorted((a, b) => a - b).map((value) => expect.closeTo(value, 9));
    return { min, median, max };
  };
  const [newton, grp] = solvers;
  expect(seeds).toEqual([5, 6, 7]);
  expect(grp.bytes).toMatchObject(spreadOf(results.map(({ bytes }) => bytes)));
  expect(grp.gradients).toMatchObject(spreadOf(results.map(({ gradients }) => gradients)));
  const errors = results.map(({ nodes }) => Math.max(...nodes.map(({ x }) => Math.abs(x[0] - 4) / 4)));
  expect(grp.error).toMatchObject(spreadOf(errors));
  expect(newton.statuses).toEqual({ converged: 3 });

  const [ten, hundred, thousand, all] = grp.errorAfter.frames;
  expect([ten.spent, all.spent]).toEqual([10, 10_000]);
  expect(hundred.error.median).toBeGreaterThan(thousand.error.median);
  expect(all.error).toEqual(grp.error);
});

test('without --solvers, all that fit the problem run, and the rest are named', async () => {
  const file = levels({ problem: { constraints: [{ kind: 'box', upper: 3 }] } });
  const report = `${file}.html`;
  const { code, stdout } = await motewise('compare', file, '--runs', '2', '--report', report);
  expect(code).toBe(0);
  const tables = stdout.split('\n\n').slice(1, 5);
  for (const table of tables) expect(table.match(/(?<=\n)\w+/g)).toEqual(['newton', 'grp', 'drp', 'push']);
  expect(tables.map((table) => table.match(/frames|B|gradients/)[0])).toEqual([
    'frames',
    'frames',
    'B',
    'gradients',
  ]);
  expect(stdout).toMatch(/^newton +2 converged/m);
  expect(stdout).toMatch(/Left out.*lbfgs, epoch, dgd/);
  expect(readFileSync(report, 'utf8')).toContain('drp');
});

test('no error is shown for a budget that a limit kept a solver from', async () => {
  const file = levels({ stop: { tolerance: 1e-9 } });
  const { stdout } = await motewise(
    'compare',
    file,
    '--solvers',
    'newton,grp',
    '--runs',
    '2',
    '--frames',
    '2000',
  );
  expect(stdout).toMatch(/10K frames\nnewton[^a-df-z]+\ngrp.*not run\n/);
});

test('a solver that diverges is shown so, beside one that does not', async () => {
  const file = levels({ solver: { step: 50 } });
  const { stdout } = await motewise('compare', file, '--solvers', 'auto,newton,grp', '--runs', '2');
  expect(stdout).toMatch(/\nnewton +2 converged.*\ngrp +2 diverged/);
  expect(stdout).not.toMatch(/NaN|Infinity|undefined/);
});

describe('bad input exits 2 before any run', () => {
  test.each([
    [['--solvers', 'newton,gpr'], /"gpr".*Did you mean "grp"/],
    [['--solvers', 'epoch'], /epoch solves only a fit with a hinge loss/],
    [['--solvers', ','], /at least one solver/],
    [['--runs', '0'], /from 1 to 10,000/],
    [['--report', 'no/such/folder.html'], /folder does not exist/],
  ])('%j', async (flags, message) => {
    const { code, stdout, stderr } = await motewise('compare', levels(), ...flags);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(message);
  });
});

test('an error in a run ends the comparison, with its message', async () => {
  const inFolder = scratch();
  writeFileSync(
    inFolder('cost.mjs'),
    `import { isMainThread } from 'node:worker_threads';
    export default () => { if (!isMainThread) throw new Error('no sensor'); return { variables: ['x'] }; };`,
  );
  const document = {
    problem: { kind: 'custom', module: 'cost.mjs' },
    network: { topology: 'ring', nodes: 3 },
  };
  writeFileSync(inFolder('fleet.json'), JSON.stringify(document));
  const { code, stderr } = await motewise('compare', inFolder('fleet.json'), '--solvers', 'grp');
  expect(code).toBeGreaterThan(0);
  expect(stderr).toContain('no sensor');
});
