import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Mote } from '../../firmware/microcontroller/mote.ts';
import { clockReading } from '../../firmware/sensors/clock-reading.ts';
import { startAgent } from '../../library/agent.ts';
import { sample } from '../firmware/sensors/sampling.ts';
import { load } from '../scenario/files.ts';
import { csv, fitOf, refusalOf } from './fits.ts';

const close = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 12)));
const listed = ({ values, width, count }) =>
  Array.from({ length: count }, (_, i) => [...values.subarray(i * width, (i + 1) * width)]);

async function fromFile(problem, table) {
  const { plans } = await load(fitOf(problem, 1), { 'd.csv': table });
  return listed(plans[0].problem.cost.rows);
}

async function fromInput(problem, table, samples) {
  const input = new PassThrough();
  const { rows, news } = await sample({ problem, samples }, { input: () => input });
  await once(input.end(table), 'end');
  return { rows: rows.map((row) => row.slice(0, -1)), news: news.join('\n') };
}

const PROBLEM = { features: ['a', 'a^2', 'a * b**-1', 'daily(t)', 'b*daily(t)'], weight: 'w' };
const TABLE = 't,a,b,w,y\n2024-03-01 06:00,3,2,1,5\n2024-03-01T12:00+02:00,-1,4,0.5,6\n';
const EXPECTED = close([
  [3, 9, 1.5, 1, 0, 2, 0, 1],
  [-1, 1, -0.25, 0, -1, 0, -4, 0.5],
]);
const LIVE = { samples: { every: 1, window: 4 } };

test('terms and weights give the same rows from a file, a replay and standard input', async () => {
  const { variables, samples } = await load(fitOf(PROBLEM, 1, LIVE), { 'd.csv': TABLE });
  expect(variables).toEqual([
    'a',
    'a^2',
    'a * b**-1',
    'daily(t).sin',
    'daily(t).cos',
    'b*daily(t).sin',
    'b*daily(t).cos',
    'intercept',
  ]);
  expect(listed(samples.replay[0])).toEqual(EXPECTED);
  expect(await fromFile(PROBLEM, TABLE)).toEqual(EXPECTED);
  expect((await fromInput(PROBLEM, TABLE)).rows).toEqual(EXPECTED);
});

test("a microcontroller's readings give those rows too", async () => {
  const { plans } = await load(fitOf(PROBLEM, 1, LIVE), { 'd.csv': TABLE });
  const mote = new Mote(plans[0], { seed: 'a', now: () => 0, wakeIn() {}, write() {} });
  const taken = [
    [3, 2, 1709272800, 1],
    [-1, 4, 43_200, 0.5],
    [1, 0, 0, 1],
    [1, 1, 0, -1],
  ].map((row) => mote.addReadings(row, 1));
  expect(taken).toEqual([true, true, false, false]);
  expect(listed(mote.agent.problem.window.rows())).toEqual(EXPECTED);
});

test('the library works out terms from readings by name, and takes a list as the row itself', async () => {
  const scenario = await load(
    fitOf({ data: undefined, features: ['a^2', 'daily(t)'], intercept: false }, 1, LIVE),
  );
  const agent = startAgent(scenario, 0, { send() {} });
  expect(agent.addSample(0, { a: 2, t: '1 March 2024, 6:00 am' }, 4 + 2)).toBe(true);
  expect(agent.addSample(0, { a: 1, t: new Date(0) }, 1 + 3)).toBe(true);
  expect(agent.addSample(0, [9, 0, -1], 9 - 3)).toBe(true);
  expect(agent.addSample(0, { a: 1 }, 1)).toBe(false);
  expect(() => agent.addSample(0, [1, 2], 1)).toThrow('give the readings by name');
  while (agent.status === 'solving') agent.tick(agent.nextWake());
  expect([agent.x]).toEqual(close([[1, 2, 3]]));
  expect(scenario.warnings).toEqual(['node "1": a row was left out, as "t" gave no value.']);
});

test("a column with a term's very name wins, in a file and on standard input", async () => {
  const [problem, table] = [{ features: ['W/m^2', 'a^2'] }, 'a,W/m^2,y\n3,700,1\n'];
  expect(await fromFile(problem, table)).toEqual([[700, 9]]);
  expect((await fromInput(problem, table)).rows).toEqual([[700, 9]]);
  expect((await fromInput(problem, '{"a^2": 5, "W/m^2": 700, "y": 1}\n')).rows).toEqual([[700, 5]]);
});

const SIX_PM = Date.UTC(2024, 2, 13, 18) / 1000;

test.each([
  ['2024-03-13 18:00:00', SIX_PM],
  ['2024-03-13T18:00+01:00', SIX_PM - 3600],
  ['13/03/2024 18:00', SIX_PM],
  ['3/13/24 6:00 PM', SIX_PM],
  ['13.03.2024 18:00', SIX_PM],
  ['"Wed, 13 Mar 2024 18:00:00 GMT"', SIX_PM],
  [`${1000 * SIX_PM}`, 1000 * SIX_PM],
  ['45364.75', 45364.75],
])('%s is a feature, and shows six in the evening', async (cell, value) => {
  const [problem, table] = [{ features: ['t', 'daily(t)'] }, `t,y\n${cell},1\n`];
  expect(await fromFile(problem, table)).toEqual(close([[value, -1, 0]]));
  expect((await fromInput(problem, table)).rows).toEqual(close([[value, -1, 0]]));
});

test('daily needs neither the day nor its order', async () => {
  const table = csv('t,y', ['18:00,1', '03/04/2024 06:00,1']);
  expect(await fromFile({ features: ['daily(t)'] }, table)).toEqual(
    close([
      [-1, 0],
      [1, 0],
    ]),
  );
});

test('a date that could be two days is settled by another or by dateOrder, and otherwise gets a message', async () => {
  const [problem, table] = [{ features: ['t'] }, 't,y\n03/04/2024,1\n'];
  const day = (month, date) => [Date.UTC(2024, month - 1, date) / 1000];
  expect(await refusalOf(fitOf(problem), { 'd.csv': table })).toMatch(
    /d.csv:2: "03\/04\/2024" could be 3 April 2024 or 4 March 2024.*dateOrder/,
  );
  expect(await fromFile(problem, `${table}03/25/2024,2\n`)).toEqual([day(3, 4), day(3, 25)]);
  expect(await fromFile({ ...problem, dateOrder: 'day-first' }, table)).toEqual([day(4, 3)]);
  expect(
    await refusalOf(fitOf({ ...problem, dateOrder: 'day-first' }), { 'd.csv': `${table}03/25/2024,2\n` }),
  ).toContain('d.csv:3: "03/25/2024" is not day-first');

  const live = await fromInput(problem, `${table}03/25/2024,2\n03/05/2024,3\n25/03/2024,4\n`);
  expect(live.rows).toEqual([day(3, 25), day(3, 5)]);
  expect(live.news).toContain('day and month could be swapped');
  expect((await fromInput({ ...problem, dateOrder: 'month-first' }, table)).rows).toEqual([day(3, 4)]);
});

test.each([
  ['2024031318', ['daily(t)'], [-1, 0], '2034-02-20 06:55'],
  ['2403131800', ['daily(t)'], [-1, 0], '2046-02-25 00:36'],
  ['240313180000', ['daily(t)'], [-1, 0], '1977-08-13 09:39'],
  ['24/03/13 18:00:00', ['t'], [SIX_PM], '2013-03-24 18:00'],
  ['24-03-13 18:00', ['t'], [SIX_PM], '2013-03-24 18:00'],
  ['24.03.13 18:00', ['t'], [SIX_PM], '2013-03-24 18:00'],
])('%s may have the year first, and needs dateOrder', async (cell, features, row, other) => {
  const table = `t,y\n${cell},1\n`;
  expect(await refusalOf(fitOf({ features }), { 'd.csv': table })).toMatch(
    new RegExp(`d.csv:2: .* could be 2024-03-13 18:00 or ${other}.*dateOrder to year-first`),
  );
  expect(await fromInput({ features }, table)).toEqual({
    rows: [],
    news: expect.stringContaining('year-first'),
  });
  const settled = { features, dateOrder: 'year-first' };
  expect(await fromFile(settled, table)).toEqual(close([row]));
  expect((await fromInput(settled, table)).rows).toEqual(close([row]));
});

test('a date that cannot have the year first settles its column, as does day-first', async () => {
  const counts = 't,y\n2024049600,1\n2024031318,2\n';
  const angle = (2 * Math.PI * (2024031318 % 86400)) / 86400;
  const [row] = close([[Math.sin(angle), Math.cos(angle)]]);
  expect((await fromFile({ features: ['daily(t)'] }, counts))[1]).toEqual(row);
  expect((await fromInput({ features: ['daily(t)'] }, counts)).rows[1]).toEqual(row);
  const table = 't,y\n13/03/24 18:00,1\n';
  expect((await fromFile({ features: ['t'] }, `${table}13/03/99,2\n`))[0]).toEqual([SIX_PM]);
  expect(await fromFile({ features: ['t'], dateOrder: 'day-first' }, table)).toEqual([[SIX_PM]]);
  expect(await fromFile({ features: ['daily(t)'] }, table)).toEqual(close([[-1, 0]]));
});

test('a stray date among live numbers is left out', async () => {
  expect((await fromInput({ features: ['u'] }, 'u,y\n1,1\n2024-03-13,2\n3,3\n')).rows).toEqual([[1], [3]]);
});

test.each([
  [{ features: ['a^0.5'] }, 'a,y\n4,1\n-4,1\n', '"a^0.5" is not a finite number'],
  [{ features: ['a'], weight: 'w' }, 'a,w,y\n4,1,1\n4,-1,1\n', 'the weight in "w" is negative'],
  [{ features: ['a'], loss: 'poisson' }, 'a,y\n4,1\n4,-1\n', 'negative'],
])(
  'with %j, a bad row refuses a file by its line, and is left out of live rows',
  async (problem, table, words) => {
    const message = await refusalOf(fitOf(problem), { 'd.csv': table });
    expect([message.slice(0, 8), message]).toEqual(['d.csv:3:', expect.stringContaining(words)]);
    const live = await fromInput(problem, table);
    expect([live.rows.length, live.news]).toEqual([1, expect.stringContaining(words)]);
  },
);

test.each([
  [
    ['daily(t)', 'a*lihgt'],
    'problem.features[1]: d.csv has no column "lihgt" on line 1. Did you mean "light"?',
  ],
  [['daily(a)'], '"a" is not a date ("3"). Write a date as'],
  [['a*y'], '"y" is also one of the features'],
])('the features %j are refused', async (features, words) => {
  expect(
    await refusalOf(fitOf({ features }), { 'd.csv': 't,a,light,y\n12:00,3,1,1\n13:00,4,1,1\n' }),
  ).toContain(words);
});

test("a node's own clock feeds daily", async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 1000 * SIX_PM });
  onTestFinished(() => void vi.useRealTimers());
  const { rows } = await fromInput({ features: ['daily(t)'] }, '5\n', { columns: { t: { clock: 'utc' } } });
  expect(rows).toEqual(close([[-1, 0]]));
  const inNewfoundland = Object.assign(new Date(), { getTimezoneOffset: () => 210 });
  expect(clockReading(inNewfoundland, 'local')).toBe('2024-03-13T14:30:00.000-03:30');
  expect(clockReading(new Date(5000), 'utc')).toBeUndefined();
});

test("nodes' files that write a feature's dates as words and as numbers are refused", async () => {
  const files = { '1.csv': 't,y\n2024-03-13,1\n', '2.csv': 't,y\n45365,1\n' };
  expect(await refusalOf(fitOf({ data: '{node}.csv', features: ['t'] }, 2), files)).toContain(
    '2.csv:2: "t" holds dates in one file',
  );
});
