import { expect, test } from 'vitest';
import { simulate } from '../../sim/simulate.ts';
import { load } from '../scenario/files.ts';

const run = async (problem, files = {}) =>
  simulate(await load({ problem, network: { topology: 'line', nodes: 2 } }, files));

test('the objective of an unstable plant is the least cost, or is said not to be', async () => {
  const plant = { kind: 'control', A: [[2]], B: [[1]], initial: [1], quadraticEffort: 0.1 };
  const over = (horizon) => run({ ...plant, horizon, targets: { 1: [0], 2: [0] } });
  // The feedback settles the state in a few steps, so a longer horizon adds nothing to the cost.
  const [short, middling, long] = await Promise.all([12, 27, 60].map(over));
  expect([short.warnings, middling.warnings]).toEqual([[], []]);
  expect(middling.objective).toBeCloseTo(short.objective, 7);
  expect(long.warnings).toEqual([expect.stringContaining('with no feedback')]);
});

test('labels that only some rows separate are not said to be separable perfectly', async () => {
  const problem = { kind: 'fit', loss: 'logistic', data: 'd.csv', features: ['a'], target: 'y' };
  const { status, message } = await run(problem, { 'd.csv': 'a,y\n0,0\n0,1\n0,0\n1,1\n1,1\n' });
  expect(status).toBe('unbounded');
  expect(message).toContain('in all rows or in some');
});
