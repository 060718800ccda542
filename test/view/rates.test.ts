import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { LivePages } from '../../cli/watch/live-pages.ts';
import { WatchedFleets } from '../../cli/watch/watched-fleets.ts';
import { partsOf } from '../../src/view/stacked-rates.ts';
import { startMotewise } from '../support/processes.ts';
import { needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';
import { stateOf } from '../support/states.ts';
import { dataOf, inkOf, visit } from './browser.ts';

const stackOf = (page) =>
  page.sections.find(({ title }) => title === 'Rates').blocks.find(({ charts }) => charts).charts[0];

needs('chromium')(
  'init chargers meets every job, and its report stacks the rates up to the limit',
  async () => {
    const path = scratch();
    expect(await startMotewise(['init', 'chargers'], { cwd: path('.') }).ended).toBe(0);
    const sim = startMotewise(['sim', path('fleet.yaml'), '--json', '--report', path('report.html')]);
    expect(await sim.ended).toBe(0);
    const { jobs } = JSON.parse(sim.stdout);
    expect(jobs).toMatchObject({ count: 6, met: 6 });
    const { lines } = stackOf(dataOf(readFileSync(path('report.html'), 'utf8')));
    const [{ x: hours }, top] = [lines[0], lines.at(-1).band.high];
    expect(Math.max(...top)).toBeCloseTo(63, 1);
    const kwh = 0.23 * top.slice(0, -1).reduce((sum, amps, i) => sum + amps * (hours[i + 1] - hours[i]), 0);
    expect(Math.abs(kwh / jobs.delivered - 1)).toBeLessThan(0.05);
    const { page } = await visit(pathToFileURL(path('report.html')).href);
    expect((await inkOf(page))[0]).toBeGreaterThan(10_000);
  },
);

test('the live page stacks the online nodes by their weights, and a negative part hangs below', () => {
  const fleets = new WatchedFleets();
  for (const [id, rate, weight] of [
    ['a', 6, 1],
    ['b', 5, 2],
    ['c', 4, -1],
    ['d', 9, 1],
  ]) {
    const share = { rate, limits: [{ name: 'main', bound: 20, weight: [weight] }] };
    fleets.takeState('site', id, stateOf({ solver: 'share', x: [rate], variables: ['rate'], share }));
  }
  fleets.takeAvailability('site', 'd', false);
  const pages = new LivePages(fleets);
  pages.record(1);
  const { lines, shapes } = stackOf(pages.page('site'));
  expect(lines.map(({ band }) => [band.low[0], band.high[0]])).toEqual([
    [0, 6],
    [6, 16],
    [-4, 0],
    [16, 16],
  ]);
  expect(shapes[0].points[0][1]).toBe(20);
});

test('under a pair of weights the parts add up to the length of the total', () => {
  expect(
    partsOf(
      {
        weights: [
          [1, 0],
          [0, 1],
        ],
      },
      [3, 4],
    ),
  ).toEqual([1.8, 3.2]);
});
