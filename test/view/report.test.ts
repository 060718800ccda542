import { readFileSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { startMotewise } from '../support/processes.ts';
import { needs } from '../support/programs.ts';
import { dataOf, inkOf, MARKUP, visit } from './browser.ts';
import { levelFleet, writeFleet } from './fleets.ts';

const inBrowser = needs('chromium');

async function report(file, command = 'sim', ...flags) {
  const path = `${file}.html`;
  const run = startMotewise([command, file, '--json', '--report', path, ...flags]);
  await run.ended;
  expect(run.stdout, run.stderr).not.toBe('');
  const blocks = dataOf(readFileSync(path, 'utf8')).sections.flatMap((section) => section.blocks);
  return {
    result: JSON.parse(run.stdout),
    url: pathToFileURL(path).href,
    bytes: statSync(path).size,
    verdict: blocks[0],
    charts: blocks.flatMap((block) => block.charts ?? []),
    map: blocks.find((block) => block.map).map,
  };
}

function shapeOf({ charts }, name) {
  return charts.flatMap((chart) => chart.shapes ?? []).find((shape) => shape.name === name);
}

function expectPoints(points, expected) {
  const rounded = (list) =>
    list.map((point) => point.map((value) => Math.round(100 * value) / 100).join()).sort();
  expect(rounded(points)).toEqual(rounded(expected));
}

const ring = { topology: 'ring', nodes: 3 };
const table = { data: 'data.csv', owner: 'id' };

inBrowser('a report opens with the verdict, draws every chart, and keeps names as text', async () => {
  const [feature, target] = ['</script><img src=y>', '<!--<script>'];
  const ids = [MARKUP, 'b', 'c'];
  const rows = [0, 1, 2, 3, 4, 5].map((value) => [ids[value % 3], value, 2 * value - 1]);
  const problem = { kind: 'fit', loss: 'squared', ...table, features: [feature], target };
  const document = { name: `</title>${MARKUP}`, problem, network: { ...ring, nodes: ids } };
  const { url, result } = await report(writeFleet(document, [['id', feature, target], ...rows]));
  const { page } = await visit(url);

  expect(await page.locator('h1').textContent()).toBe(document.name);
  expect(await page.locator('.verdict strong').textContent()).toBe('Converged');
  expect(await page.locator('.answer').textContent()).toBe(`The answer: ${target} ≈ 2 × ${feature} − 1.`);
  const ink = await inkOf(page);
  expect(ink).toHaveLength(6);
  expect(Math.min(...ink)).toBeGreaterThan(100);
  expect(await page.locator('.map text').first().textContent()).toBe(MARKUP);
  await page.locator('.map circle.good').first().hover();
  expect(await page.locator('.tip b').textContent()).toBe(MARKUP);
  await page.getByText('As a table').click();
  const cells = await page.locator('details[open] tr', { hasText: MARKUP }).locator('td').allInnerTexts();
  expect(cells.slice(0, 3)).toEqual([MARKUP, 'up', `${result.nodes[0].frames}`]);
  expect(await page.locator('img').count()).toBe(0);
});

inBrowser('faults are marked on the curves, and the slider shows them on the network', async () => {
  const events = [
    { at: 2, crash: 'd' },
    { at: 40, cut: [['a', 'b']] },
    { at: 80, heal: true },
  ];
  const made = await report(levelFleet({ a: [1], b: [2], c: [3], d: [10] }, { events }));
  expect(made.verdict.answer).toBe('The answer: the level of depth is 2.');
  expect(made.charts[0].marks).toEqual([
    { at: 2, label: 'node d crashes' },
    { at: 40, label: '1 link cut' },
    { at: 80, label: 'links heal' },
  ]);
  expect(made.charts.slice(0, 3).map(({ x, y, lines }) => [x.log, y.log, lines[0].x.at(-1)])).toEqual(
    [made.result.time, made.result.frames, made.result.bytes].map((spent) => [true, true, spent]),
  );

  const { page } = await visit(made.url);
  const shownAt = async (words) => {
    await page
      .getByRole('slider')
      .fill(`${made.map.moments.findIndex(({ caption }) => caption.includes(words))}`);
    return page.locator('.map').evaluate((map) => {
      const segments = (look) => map.querySelector(look).getAttribute('d').split('M').length - 1;
      return { dead: map.querySelectorAll('.dead').length, cut: segments('.cut'), tree: segments('.tree') };
    });
  };
  expect(await shownAt('At 0 s')).toEqual({ dead: 0, cut: 0, tree: 0 });
  expect(await shownAt('1 link cut')).toEqual({ dead: 1, cut: 1, tree: 2 });
  expect(await shownAt('links heal')).toMatchObject({ dead: 1, cut: 0 });
  await page.getByRole('button', { name: 'Play' }).click();
  await page.locator('.network', { hasText: made.map.moments.at(-1).caption }).waitFor();
});

inBrowser('1,000 nodes fit in 2 MB, and on a phone in dark mode', async () => {
  const readings = Object.fromEntries(
    Array.from({ length: 1000 }, (_, node) => [`greenhouse-${node}`, [node % 7, 3]]),
  );
  const events = [3, 500, 998].map((node, rank) => ({ at: 1 + rank, crash: `greenhouse-${node}` }));
  const { url, bytes } = await report(levelFleet(readings, { topology: 'grid', events }));
  expect(bytes).toBeLessThan(2e6);
  const { page } = await visit(url, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  expect(Math.min(...(await inkOf(page)))).toBeGreaterThan(100);
  expect(await page.locator('.map .node:not(.root)').count()).toBe(1000);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  const shades = await page.evaluate(() => {
    const { color, backgroundColor } = getComputedStyle(document.body);
    return [color, backgroundColor].map((colour) => Number(/\d+/.exec(colour)[0]));
  });
  expect(shades[0] - shades[1]).toBeGreaterThan(180);
});

inBrowser('an interval is drawn where it lies against 0', async () => {
  // The mean is 3 and its standard error 1, and Student's t for one degree of freedom is 12.7.
  const problem = { kind: 'fit', data: 'data.csv', features: [], target: 'y', statistics: true };
  const { url } = await report(
    writeFleet({ problem, network: { topology: 'line', nodes: 2 } }, [['y'], [2], [4]]),
  );
  const { page } = await visit(url);
  const row = page.locator('tr', { has: page.locator('.interval') });
  expect(await row.locator('td').allTextContents()).toEqual([
    'intercept',
    '3',
    '1',
    '-9.706',
    '15.71',
    'may be 0',
  ]);
  const [whole, reach] = await Promise.all(
    ['.interval', '.reach'].map((part) => row.locator(part).boundingBox()),
  );
  expect((reach.x - whole.x) / whole.width).toBeCloseTo(0.5 - 9.706 / 15.71 / 2, 2);
});

inBrowser('a comparison names the thriftiest solver, and has a band over the seeds for each', async () => {
  const file = levelFleet({ a: [1], b: [2], c: [3], d: [10] }, { drop: 0.2 }, { stop: { tolerance: 0.05 } });
  const { url, verdict, charts } = await report(file, 'compare', '--solvers', 'grp,newton', '--runs', '5');
  expect(verdict.headline).toBe('newton converged with the fewest frames');
  const [grp, newton] = charts[1].lines;
  expect([grp.name, newton.name]).toEqual(['grp', 'newton']);
  expect(grp.y.some((median, at) => grp.band.low[at] < median && median < grp.band.high[at])).toBe(true);
  const { page } = await visit(url);
  expect(Math.min(...(await inkOf(page)))).toBeGreaterThan(100);
  await page.getByRole('checkbox').first().uncheck();
  expect(Math.min(...(await inkOf(page)))).toBeGreaterThan(100);
});

inBrowser('a run with no answer shows none, and its page still draws', async () => {
  const constraints = [
    { kind: 'box', upper: 0, nodes: [1] },
    { kind: 'box', lower: 1, nodes: [2] },
  ];
  const files = {
    Infeasible: writeFleet({ problem: { kind: 'feasibility', variables: 2, constraints }, network: ring }),
    Diverged: levelFleet({ a: [1], b: [2] }, {}, { solver: { name: 'dgd', step: 50 } }),
    Partitioned: levelFleet({ a: [1], b: [2] }, { events: ['a', 'b'].map((crash) => ({ at: 0, crash })) }),
  };
  for (const [headline, file] of Object.entries(files)) {
    const { page } = await visit((await report(file)).url);
    await inkOf(page);
    expect(await page.locator('.verdict.bad strong').textContent()).toContain(headline);
    expect(await page.locator('.answer').count()).toBe(0);
  }
});

test('the effect of a feature is drawn with the other features taken out', async () => {
  const rows = [0, 1, 2, 3].map((u) => [1 + (u % 3), u, u % 2, 10 * u + 4 * (u % 2)]);
  const problem = { kind: 'fit', loss: 'squared', ...table, features: ['u', 'v'], target: 'y' };
  const { charts } = await report(writeFleet({ problem, network: ring }, [['id', 'u', 'v', 'y'], ...rows]));
  const { shapes } = charts.find(({ title }) => title === 'The effect of u');
  expectPoints(
    shapes[0].points,
    [0, 1, 2, 3].map((u) => [u, 10 * u + 2]),
  );
});

test("a classifier's boundary lies midway between mirrored classes", async () => {
  const rows = [
    [1, 0, 0, 0],
    [2, 1, 0, 0],
    [3, 0, 1, 0],
    [1, 3, 3, 1],
    [2, 3, 2, 1],
    [3, 2, 3, 1],
  ];
  const problem = { kind: 'fit', loss: 'logistic', l2: 1, ...table, features: ['u', 'v'], target: 'y' };
  const made = await report(writeFleet({ problem, network: ring }, [['id', 'u', 'v', 'y'], ...rows]));
  for (const [u, v] of shapeOf(made, 'boundary').points) expect(u + v).toBeCloseTo(3, 4);
  expectPoints(shapeOf(made, 'positive rows').points, [
    [3, 3],
    [3, 2],
    [2, 3],
  ]);
});

test('each range is a circle around its sensor, and the source lies among them', async () => {
  const rows = [
    [1, 4, 6, 5],
    [2, -2, -2, 5],
    [3, 5, -1, 5],
    [3, -3, 5, 5],
  ];
  const problem = { kind: 'locate', ...table, position: ['x', 'y'], range: 'r', sharpness: 2, epsilon: 0.1 };
  const made = await report(writeFleet({ problem, network: ring }, [['id', 'x', 'y', 'r'], ...rows]));
  expect(shapeOf(made, 'median range').radii).toEqual([5, 5, 5, 5]);
  expectPoints(
    shapeOf(made, 'median range').points,
    rows.map((row) => row.slice(1, 3)),
  );
  expectPoints(shapeOf(made, 'source').points, [[1, 2]]);
});

test('the terminal set shrinks by its spread, and the trajectory ends on its edge', async () => {
  const unit = [
    [1, 0],
    [0, 1],
  ];
  const terminal = [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
  ].map((a) => ({ a, b: 3, spread: 0.5 }));
  const problem = {
    kind: 'control',
    A: unit,
    B: unit,
    initial: [9, 0],
    horizon: 1,
    targets: { 1: [9, 0] },
    inputLimit: 20,
    terminal,
  };
  const made = await report(writeFleet({ problem, network: ring }));
  const signs = [1, -1];
  // max(|u|, |v|) + (|u| + |v|)/2 ≤ 3
  const corners = signs.flatMap((sign) => [
    [2 * sign, 0],
    [0, 2 * sign],
    [1.5 * sign, 1.5],
    [1.5 * sign, -1.5],
  ]);
  const drawn = shapeOf(made, 'terminal set').points.map((point) =>
    point.map((value) => Math.round(100 * value) / 100 + 0).join(),
  );
  expect(new Set(drawn)).toEqual(new Set(corners.map(String)));
  expectPoints(shapeOf(made, 'trajectory').points, [
    [9, 0],
    [2, 0],
  ]);
});
