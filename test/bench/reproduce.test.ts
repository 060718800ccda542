import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { objectiveOf, pegasosBatch, pegasosOnline } from '../../bench/reproduce/pegasos.ts';
import { startProgram } from '../support/processes.ts';
import { scratch } from '../support/scratch.ts';

test('a quick reproduction prints the tables and draws a page for each paper', async () => {
  const out = scratch()('papers');
  const run = startProgram(process.execPath, ['dist/bench/reproduce/main.js', '--quick', '--out', out]);
  expect(await run.ended).toBe(0);
  expect(run.stdout).toMatch(/^10 +0\.8889 +0\.9809 +0\.9444$/m);
  expect(run.stdout).toMatch(/^1000( +\d+){5}$/m);
  expect(run.stdout).not.toMatch(/NaN|undefined|not finite/);
  const page = (name) => readFileSync(`${out}/${name}.html`, 'utf8');
  expect(page('gossip')).toContain('star, balanced');
  expect(page('thesis')).toContain('Pegasos-online');
  expect(page('nesterov')).toContain('optimized');
});

test.each([pegasosBatch, pegasosOnline])('$name comes close to a known optimum', (train) => {
  // Fifty copies of the row (0.1, +1) on each of two features: w²/2 + 50·max(0, 1 − w/10) is least at w = 5.
  const rows = {
    count: 100,
    width: 2,
    starts: Int32Array.from({ length: 101 }, (_, i) => i),
    columns: Int32Array.from({ length: 100 }, (_, i) => i % 2),
    values: new Float64Array(100).fill(0.1),
    targets: new Float64Array(100).fill(1),
  };
  expect(objectiveOf(rows, Float64Array.of(5, 5))).toBeCloseTo(75, 9);
  expect(objectiveOf(rows, train(rows).w)).toBeLessThan(75.5);
});
