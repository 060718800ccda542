import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { loadScenario } from '../../library/index.ts';
import { sample } from '../firmware/sensors/sampling.ts';
import { eventually } from '../support/processes.ts';
import { listsOf, load, readFit, refusal } from './files.ts';

const network = { topology: 'ring', nodes: 1 };
const samples = { every: 1, window: 20 };
const tableOf = (name, values) => `${name}\n${values.join('\n')}\n`;

/** What each way in keeps of one column, and what it says. */
const WAYS = {
  async file(problem, values) {
    const { rows, warnings } = await readFit(tableOf(problem.target, values), problem);
    return { kept: rows.flat(), said: warnings };
  },
  async replay(problem, values) {
    const fleet = { problem: { ...problem, data: 'd.csv' }, network, samples };
    const scenario = await load(fleet, { 'd.csv': tableOf(problem.target, values) });
    return { kept: listsOf(scenario.samples.replay[0]).flat(), said: scenario.warnings };
  },
  async input(problem, values) {
    const input = new PassThrough();
    const { rows, news } = await sample({ problem, samples }, { input: () => input });
    input.end(tableOf(problem.target, values));
    await eventually(() => expect(news.join()).toContain('has ended after'));
    return { kept: rows.flat(), said: news.filter((line) => !line.includes('has ended after')) };
  },
  async library(problem, values) {
    const scenario = await loadScenario({ problem, network, samples });
    const agent = scenario.createAgent('1', { send() {} });
    return { kept: values.filter((value) => agent.addSample(0, [], value)), said: scenario.warnings };
  },
};

const CASES = [
  ['y', undefined, [-127, 20, -9999, 21], [20, 21], 'error code'],
  ['y', undefined, [20, -32768, 21, -127, 22], [20, -32768, 21, 22], '-32768'],
  ['y', undefined, [-110, -127, -120], [-110, -127, -120]],
  ['y', [0, 30], [0, -0.5, 30, 31, 65535], [0, 30], 'problem.valid'],
  ['y', [-1e5, 1e5], [1, 2, 3, 999], [1, 2, 3, 999]],
  ['y', undefined, [65535, 20, 21, 22], [65535, 20, 21, 22], 'far from its other values'],
  ['y', undefined, [101300, 101310, 999, 101320], [101300, 101310, 999, 101320], '999'],
  ['y', undefined, [999, 1001, 1003, 1002], [999, 1001, 1003, 1002]],
  ['temperature', undefined, [85, 20, 85, 21], [20, 21], '85'],
  ['temperature', undefined, [70, 85, 72, 71], [70, 85, 72, 71]],
  ['ds18b20', undefined, [85, 60, 85, 83, 85], [60, 83, 85], 'power-on'],
];

for (const [way, take] of Object.entries(WAYS)) {
  test.each(CASES)(
    `${way}: of %s, valid in %j, the values %j leave %j`,
    async (target, range, values, expected, ...[word]) => {
      const { kept, said } = await take(
        { kind: 'fit', features: [], target, valid: range && { [target]: range } },
        values,
      );
      expect(kept).toEqual(expected);
      if (typeof word === 'string') expect(said.join()).toContain(word);
      else expect(said).toEqual([]);
    },
  );
}

const logistic = { kind: 'fit', loss: 'logistic', features: [], target: 'y' };

test.each(['input', 'library'])('%s: a third label is left out, with the cure', async (way) => {
  const { kept, said } = await WAYS[way](logistic, [1, -127, 0, 2, 'yes']);
  expect(kept).toHaveLength(3);
  expect(said.join()).toContain('gave a third label, and the loss takes two; name the positive one');
});

test('a file with a third label is refused, unless that is a code or the positive one is named', async () => {
  expect(await refusal(WAYS.file(logistic, [0, 1, 2]))).toContain('more than two: 0, 1 and 2');
  expect((await WAYS.file(logistic, [0, 1, -9999, 'yes', '1.0'])).kept).toEqual([-1, 1, 1, 1]);
  expect((await WAYS.file({ ...logistic, positive: 2 }, [0, 1, 2])).kept).toEqual([-1, -1, 1]);
  const sparse = {
    problem: { kind: 'fit', loss: 'hinge', data: '{node}.txt' },
    network: { ...network, nodes: 2 },
  };
  const files = { '1.txt': '0 1:1\n1 1:2\n', '2.txt': '0 1:1\n2 1:2\n' };
  expect(await refusal(load(sparse, files))).toContain('more than two: 0, 1 and 2');
});

test('a range holds for features, and for a signal before it becomes a distance', async () => {
  const signal = { column: 's', reference: -40, exponent: 2 };
  const problem = {
    kind: 'locate',
    data: 'd.csv',
    position: ['x', 'y'],
    signal,
    valid: { x: [0, 5], s: [-100, -1] },
  };
  const { plans, warnings } = await load(
    { problem, network },
    { 'd.csv': 'x,y,s\n1,2,-60\n9,2,-60\n1,2,0\n1,2,0\n' },
  );
  expect(listsOf(plans[0].problem.cost.rows)).toEqual([[1, 2, 10]]);
  expect(warnings[1]).toBe(
    'd.csv:4: 2 rows left out for a value of "s" outside problem.valid (0), on lines 4 to 5.',
  );
});

test.each([
  [{ tmp: [0, 1] }, 'problem.valid.tmp: the problem uses no column "tmp". Did you mean "temp"?'],
  [{ temp: [5, 1] }, 'expected the least and then the greatest value'],
  [{ temp: [1] }, 'expected the least and then the greatest value'],
  [{ temp: [50, 60] }, 'the file has no usable rows.'],
])('the ranges %j are refused', async (valid, message) => {
  expect(await refusal(readFit('light,temp\n1,2\n', { valid }))).toContain(message);
});

const withSource = (y) =>
  load({
    problem: { kind: 'fit', features: [], target: 'y' },
    network,
    samples: { ...samples, columns: { y } },
  });

test.each([
  [{ device: 'Multi', controller: 'bme280', read: 'altimeter.meters' }, []],
  [
    { device: 'Thermometer', controller: 'GROVE', read: 'celsius' },
    ['GROVE is not checked against a data sheet'],
  ],
  [{ device: 'IMU', controller: 'MPU6050', read: 'gyro.x' }, ['"gyro.x" for the MPU6050 is not checked']],
  [{ device: 'Thermometer', pin: 'A0', read: 'celsius' }, ['gives the raw count of its pin']],
])('the source %j is warned of with %j', async (source, words) => {
  expect((await withSource(source)).warnings).toEqual(words.map((word) => expect.stringContaining(word)));
});

test.each([
  ['BME280', '0x76', 118],
  ['BME280', 118, 118],
  ...['28-0000031edd2a', '0x1c0000031edd2a28', '28 2A DD 1E 03 00 00 1C', '0x31edd2a'].map((text) => [
    'DS18B20',
    text,
    0x31edd2a,
  ]),
])("a %s's address may be written %s", async (controller, address, expected) => {
  const scenario = await withSource({ device: 'Thermometer', controller, address, read: 'C' });
  expect(scenario.samples.sources.get('y').address).toBe(expected);
});
