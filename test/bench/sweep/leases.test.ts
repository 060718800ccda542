import { expect, test } from 'vitest';
import { loadMutant, MUTANTS } from '../../../dist/bench/sweep/share/mutants.js';
import { runSchedules } from '../../../dist/bench/sweep/share/schedules.js';

test.each([
  ['agents', 300],
  ['rules', 1000],
])('no hostile schedule of %s passes a limit, though many fill one', (level, count) => {
  const { overloads, brinks } = runSchedules(level, 1, count);
  expect(overloads).toEqual([]);
  expect(brinks).toBeGreaterThan(5 * count);
});

test('the sweep fails once a rule is left out', async () => {
  const run = await loadMutant(MUTANTS.find(([fault]) => fault.includes('A minority may grant')));
  expect(run('rules', 1, 1000, 1).overloads).toHaveLength(1);
});
