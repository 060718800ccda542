import { expect, test } from 'vitest';
import { simulate } from '../../../sim/simulate.ts';
import { shippingOf } from '../../../src/harness/network/shipping.ts';
import { summarise } from '../../../src/harness/summary.ts';
import { RunReport } from '../../../src/view/report/run-report.ts';
import { loadLevels, runLevels } from '../levels.ts';

const samples = { every: 10, window: 4 };
/** Ten rows for each of three nodes. */
const table = `node,level\n${Array.from({ length: 30 }, (_, row) => `${1 + (row % 3)},${row}\n`).join('')}`;
const onLinks = (links) =>
  loadLevels({
    table,
    samples,
    network: { topology: undefined, nodes: 3, links: 'links.csv' },
    files: { 'links.csv': `from,to,delivery\n${links}` },
  });

test('a hop costs the tries and acknowledgements that its two directions need', async () => {
  // From 1 to 2: 1/(0.5·0.8) tries, of which half are answered. Node 2 has the most rows, so it is the sink.
  const scenario = await onLinks('1,2,0.5\n2,1,0.8\n2,3,1\n3,2,1\n');
  expect(shippingOf(scenario, [100, 1000, 10])).toEqual({
    rows: 1110,
    sink: '2',
    frames: 100 * (2.5 + 1.25) + 10 * 2,
  });
});

test('two good hops are taken before one poor one, and a one-way link never', async () => {
  const good = '1,2,1\n2,1,1\n2,3,1\n3,2,1\n';
  expect(shippingOf(await onLinks(`${good}1,3,0.5\n3,1,0.5\n`), [1, 0, 100])).toMatchObject({
    sink: '3',
    frames: 4,
  });
  expect(shippingOf(await onLinks(`${good}1,3,0.9\n3,1,1\n`), [9, 0, 100])).toMatchObject({ frames: 19 });
  expect(shippingOf(await onLinks('1,2,1\n2,3,1\n3,1,1\n'), [1, 1, 1])).toBeUndefined();
});

test('only the rows that a node was up to take are counted', async () => {
  const network = { topology: 'line', nodes: 3, events: [{ at: 15, crash: 3 }] };
  const { shipping } = await runLevels({ table, samples, network, stop: { time: 45 } });
  expect(shipping).toEqual({ rows: 5 + 5 + 2, sink: '2', frames: 2 * (5 + 2) });
  expect((await runLevels()).shipping).toBeUndefined();
});

test('the terminal and the report say so when shipping is less, and show airtime', async () => {
  const network = { topology: 'line', nodes: 3, radio: { kind: 'ieee802154' } };
  const scenario = await loadLevels({ table, samples, network });
  const report = new RunReport(scenario);
  const result = simulate(scenario, { observe: (snapshot) => report.observe(snapshot) });
  expect(result.shipping.airtime).toBeCloseTo(20 * (17 + 12 + 17 + 8) * 32e-6, 12);
  const words = /30 rows to node 2 would take 40 frames and .* on the air, which is less/;
  expect(summarise(result)).toMatch(words);
  const { blocks } = report.parts(result).traffic;
  expect(blocks[0].text).toMatch(words);
  const airtime = blocks.find(({ kind }) => kind === 'charts').charts.at(-1);
  expect(airtime.lines[0].y).toEqual(result.nodes.map((node) => node.airtime).sort((a, b) => b - a));
  expect(summarise({ ...result, frames: 10 })).toContain('the fleet sent 25% of that many');
});
