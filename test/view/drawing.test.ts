import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
// From the build, where the page's bundle lies beside it.
import { figuresHtml } from '../../dist/src/view/report/figures.js';
import { byteSize, numeral } from '../../src/harness/numerals.ts';
import { layOut, pairUp } from '../../src/view/graph-layout.ts';
import { lineOf } from '../../src/view/report/bands.ts';
import { needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';
import { inkOf, visit } from './browser.ts';

test('a band holds the middle 80% of the runs, and a run that has ended keeps its last value', () => {
  const runs = Array.from({ length: 11 }, (_, rank) => ({ x: [1, 2 + rank], y: [100 + rank, rank] }));
  const { x, y, band } = lineOf('', runs);
  expect([x[0], band.low[0], y[0], band.high[0]]).toEqual([1, 101, 105, 109]);
  expect([x.at(-1), band.low.at(-1), y.at(-1), band.high.at(-1)]).toEqual([12, 1, 5, 9]);
});

test('thinning a long curve keeps its ends and a lone spike', () => {
  const x = Array.from({ length: 50_000 }, (_, step) => step);
  const line = lineOf('', [{ x, y: x.map((step) => (step === 31_337 ? 9 : 1 / (1 + step))) }]);
  expect(line.x.length).toBeLessThan(750);
  expect([line.x[0], line.x[line.y.indexOf(9)], line.x.at(-1)]).toEqual([0, 31_337, 49_999]);
});

test('a link has the loss of its worse direction, and one without a way back is marked', () => {
  expect(
    pairUp(3, [
      [0, 1, 0.1],
      [1, 0, 0.4],
      [2, 1, 0.2],
    ]),
  ).toEqual([
    [0, 1, 0.4],
    [2, 1, 0.2, 1],
  ]);
});

test('a grid known only by its links is drawn unfolded', () => {
  const side = 30;
  const links = Array.from({ length: side * side }, (_, node) => [
    ...(node % side > 0 ? [[node - 1, node, 0]] : []),
    ...(node >= side ? [[node - side, node, 0]] : []),
  ]).flat();
  const places = layOut(side * side, links);
  const apart = (a, b) => Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]);
  const lengths = links.map(([from, to]) => apart(from, to));
  expect(Math.max(...lengths) / Math.min(...lengths)).toBeLessThan(5);
  expect(apart(0, side * side - 1) / apart(0, side - 1)).toBeCloseTo(Math.SQRT2, 0);
});

test('numbers read as people write them', () => {
  expect(
    [0, -0, 1234567.8, 0.012345678, 1e-9, -2.5e10, 1e20, Number.NaN].map((value) => numeral(value)),
  ).toEqual(['0', '0', '1,234,568', '0.01235', '1e-9', '-2.5e10', '1e20', 'not finite']);
  expect([0, 999, 40_120, 2.5e9].map(byteSize)).toEqual(['0 B', '999 B', '40.1 kB', '2.5 GB']);
});

needs('chromium')(
  'figures draw curves that reach zero, overflow or stay flat, and the cursor reads them',
  async () => {
    const chartOf = (y) => ({
      title: `${y}`,
      x: { label: 'k', log: true },
      y: { label: 'error', log: true },
      lines: [{ name: 'run', runs: [{ x: [0, 1, 10, 100], y }] }],
    });
    const charts = [
      [7, 7, 7, 7],
      [1, 1e-3, 1e-40, 0],
      [1, 1e20, 1e308, Number.POSITIVE_INFINITY],
      [0, 0, 0, 0],
    ].map(chartOf);
    const path = scratch()('figures.html');
    const table = { head: ['λ'], rows: [[0.123456]] };
    writeFileSync(
      path,
      figuresHtml({ title: 'Figures', summary: '', sections: [{ title: 'One', table, charts }] }),
    );
    const { page } = await visit(pathToFileURL(path).href);
    expect(Math.min(...(await inkOf(page)))).toBeGreaterThan(100);
    expect(await page.locator('td').textContent()).toBe('0.1235');
    await page.locator('.u-over').first().hover();
    await page.locator('.legend b', { hasText: '7' }).waitFor();
  },
);
