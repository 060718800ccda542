import { describe, expect, test } from 'vitest';
import { exitCodeOf } from '../../src/harness/summary.ts';
import { errorFrom, loadLevels, runLevels } from './levels.ts';

const HALVES = {
  at: 0.5,
  cut: [
    [3, 4],
    [6, 1],
  ],
};
const CONTRADICTION = [
  { kind: 'halfspace', a: [1], b: 1, nodes: [2] },
  { kind: 'halfspace', a: [-1], b: -2, nodes: [5] },
];

describe.each([
  ['newton', 1e-8],
  ['grp', 1e-2],
  ['drp', 1e-2],
])('under %s', (solver, tolerance) => {
  const run = (settings) => runLevels({ solver, stop: { tolerance }, ...settings });

  test('converged means that every node is within the tolerance', async () => {
    const result = await run({});
    expect(result.status).toBe('converged');
    expect(errorFrom(91 / 6, result)).toBeLessThanOrEqual(tolerance);
    expect(result.objective).toBeCloseTo((2275 - 91 ** 2 / 6) / 2, 0);
  });

  test('the survivors of a late crash solve what they hold, and the message names the dead', async () => {
    const result = await run({ network: { events: [{ at: 100, crash: 6 }] } });
    expect(result.status).toBe('converged');
    expect(result.nodes.map(({ up }) => up)).toEqual([true, true, true, true, true, false]);
    expect(errorFrom(11, result)).toBeLessThanOrEqual(tolerance);
    expect(result.message).toContain('node 6');
  });

  test('a run does not end before its last event', async () => {
    const result = await run({ network: { events: [{ at: 500, heal: true }] } });
    expect(result).toMatchObject({ status: 'converged', time: expect.toSatisfy((time) => time >= 500) });
  });

  test('partitioned waits until each part holds its own optimum', async () => {
    const result = await run({ network: { events: [HALVES] } });
    expect(result.status).toBe('partitioned');
    expect(errorFrom(14 / 3, result, [1, 2, 3])).toBeLessThanOrEqual(tolerance);
    expect(errorFrom(77 / 3, result, [4, 5, 6])).toBeLessThanOrEqual(tolerance);
    expect(result.message).toContain('{1, 2 and 3} and {4, 5 and 6}');
  });

  test('a link that is left one direction is no link', async () => {
    const events = [{ at: 0.5, cutOneWay: HALVES.cut }];
    expect((await run({ network: { events } })).status).toBe('partitioned');
  });

  test('infeasible names the owners, counting past a node that is down', async () => {
    const result = await run({
      problem: { constraints: CONTRADICTION },
      network: { events: [{ at: 0, crash: 1 }] },
    });
    expect(result.status).toBe('infeasible');
    expect(result.message).toContain('nodes 2 and 5');
  });

  test('a contradiction dies with one of its owners', async () => {
    const result = await run({
      problem: { constraints: CONTRADICTION },
      network: { events: [{ at: 5, crash: 2 }] },
    });
    expect(result.status).toBe('converged');
    expect(errorFrom(87 / 5, result)).toBeLessThanOrEqual(tolerance);
  });

  test('separable labels are unbounded, and the message says to set l2', async () => {
    const table = 'node,a,level\n1,-2,0\n2,-1,0\n3,-3,0\n4,1,1\n5,2,1\n6,3,1\n';
    const result = await run({ table, problem: { loss: 'logistic', features: ['a'] } });
    expect(result).toMatchObject({ status: 'unbounded', message: expect.stringContaining('l2') });
  });

  test('collinear columns converge in cost, with a warning that names them', async () => {
    const table = `node,a,twin,level\n${[1, 2, 3, 4, 5, 6].map((n) => `${n},${n % 3},${n % 3},${n * n}\n`).join('')}`;
    const problem = { features: ['a', 'twin'], intercept: false };
    const result = await run({ table, problem, stop: { tolerance: 10 * tolerance } });
    expect(result.status).toBe('converged');
    expect((result.nodes[0].x[0] + result.nodes[0].x[1]) / 7.5).toBeCloseTo(1, 0.5);
    expect(result.warnings.join()).toContain('"twin"');
  });

  test('an answer of 0 is reached, and not merely started from', async () => {
    const result = await run({ table: 'node,level\n1,1\n2,-1\n3,2\n4,-2\n5,3\n6,-3\n' });
    expect(result.status).toBe('converged');
    const allowed = tolerance * Math.sqrt(28 / 6);
    expect(result.nodes.every(({ x, frames }) => Math.abs(x[0]) <= allowed && frames > 0)).toBe(true);
  });

  test('a limit on frames is met exactly', async () => {
    const result = await run({ stop: { frames: 7 } });
    expect(result).toMatchObject({
      status: 'budget',
      frames: 7,
      message: expect.stringContaining('stop.frames'),
    });
  });

  test('a fleet whose links deliver nothing is partitioned', async () => {
    expect((await run({ network: { drop: 1 }, stop: { time: 60 } })).status).toBe('partitioned');
  });
});

test.each([
  ['grp', { time: 2.5 }],
  ['grp', { iterations: 333 }],
  ['dgd', { iterations: 12 }],
  ['mdnc', { iterations: 3 }],
])('with tolerance 0, %s runs on to %o', async (solver, limit) => {
  expect(await runLevels({ solver, stop: { tolerance: 0, ...limit } })).toMatchObject({
    status: 'budget',
    ...limit,
  });
});

test('at a limit on rounds, every node has finished the last one', async () => {
  const result = await runLevels({
    solver: { name: 'dgd', step: 0.5 },
    stop: { tolerance: 0, iterations: 2 },
  });
  expect(result.nodes.every(({ x }) => x[0] > 0)).toBe(true);
  expect(result.gradients % 6).toBe(0);
});

test('partitioned outranks budget, but only after the last event', async () => {
  const run = (events) => runLevels({ solver: 'grp', network: { events }, stop: { time: 1 } });
  expect((await run([HALVES])).status).toBe('partitioned');
  const early = await run([HALVES, { at: 9, heal: true }]);
  expect(early).toMatchObject({ status: 'budget', message: expect.stringContaining('1 of its events') });
});

test('a fleet with no node left has not converged', async () => {
  const events = [1, 2, 3, 4, 5, 6].map((crash) => ({ at: 1, crash }));
  expect(await runLevels({ network: { events } })).toMatchObject({ status: 'partitioned', time: 1 });
});

test('a step that is too long ends as diverged, with advice', async () => {
  const result = await runLevels({ solver: { name: 'grp', step: 5 } });
  expect(result).toMatchObject({ status: 'diverged', message: expect.stringContaining('solver.step') });
  expect(result.frames).toBeLessThan(5000);
});

test('a run that can reach none of its limits still ends, and says so', async () => {
  const table = 'node,level\n1,1\n';
  const result = await runLevels({ table, network: { nodes: 1 }, solver: 'grp', stop: { tolerance: 0 } });
  expect(result).toMatchObject({
    status: 'budget',
    frames: 0,
    message: expect.stringContaining('stop.time'),
  });
});

test('only converged, and budget with tolerance 0, exit with 0', async () => {
  const statuses = ['converged', 'budget', 'partitioned', 'infeasible', 'unbounded', 'diverged'];
  const codes = (scenario) => statuses.map((status) => exitCodeOf({ status }, scenario));
  expect(codes(await loadLevels({}))).toEqual([0, 1, 1, 1, 1, 1]);
  expect(codes(await loadLevels({ stop: { tolerance: 0 } }))).toEqual([0, 0, 1, 1, 1, 1]);
});
