import { expect, test } from 'vitest';
import { load, refusal } from '../files.ts';

const BASE = { kind: 'share', rate: { upper: 32 }, limits: [{ name: 'main', upper: 40 }] };
const JOBS = { jobs: { data: 'jobs.csv' } };
const HEAD = 'node,from,until,amount\n';

function share(problem, files = {}, sections = {}) {
  return load(
    { problem: { ...BASE, ...problem }, network: { topology: 'ring', nodes: 3 }, ...sections },
    files,
  );
}

test.each([
  [
    { rate: { upper: 32, fallback: 16 } },
    /limits\[0\]\.upper: the fallbacks alone put 48 on "main", past its upper of 40/,
  ],
  [{ rate: { upper: 32, lower: 14 } }, /"main" cannot be met: the lowest rates put 42/],
  [{ limits: [{ name: 'demand', equal: 97 }] }, /demand of 97 on "demand" cannot be met.* from 0 to 96/],
  [
    { rate: { upper: 32, fallback: 10 }, limits: [{ name: 'a', upper: 40, weight: [1, 1] }] },
    /fallbacks alone put 42.4/,
  ],
  [{ limits: [{ name: 'a', upper: 1, equal: 1 }] }, /exactly one of/],
  [{ limits: [{ name: 'a', equal: 1, weight: [1, 1] }] }, /pair of weights can only have an "upper"/],
  [{ limits: [] }, /at least one limit/],
  [{ limits: [...BASE.limits, ...BASE.limits] }, /"main" is listed twice/],
  [{ rate: { upper: 5, least: 6 } }, /rate\.least: at node "1"/],
  [{ rate: { upper: 32, least: 6, fallback: 3 } }, /must be 0 or at least/],
  [{ rate: { upper: 'amps' } }, /"amps" is no number.*problem\.data/],
  [{ rate: { upper: '6,5' } }, /decimal point/],
  [{ cost: { quadratic: -1 } }, /not convex/],
  [{ price: { data: 'p.csv' } }, /price: this key is for a share with "jobs"/],
  [{ jobs: {}, start: '03/04/2019 08:00' }, /start: .*3 April 2019 or 4 March 2019/],
  [{ constraints: [{ kind: 'box', upper: 1 }] }, /bounded only by/],
])('refuses %j', async (problem, message) => {
  expect(await refusal(share(problem))).toMatch(message);
});

test('a share and the other solvers refuse each other', async () => {
  expect(await refusal(share({}, {}, { solver: 'newton' }))).toMatch(/newton cannot share limits/);
  const other = { problem: { kind: 'feasibility', variables: 1 }, solver: 'share' };
  expect(await refusal(share({}, {}, other))).toMatch(/share solves only problem.kind: share/);
});

test.each([
  ['1,2019-03-04 10:00,2019-03-04 09:00,5\n', /jobs.csv:2: the job ends before it starts/],
  [
    '1,2019-03-04 11:00,2019-03-04 13:00,5\n1,2019-03-04 10:00,2019-03-04 12:00,5\n',
    /jobs.csv:2: the job overlaps that on line 3/,
  ],
  [
    '1,03/04/2019 10:00,03/04/2019 12:00,5\n',
    /jobs.csv:2: .*could be 3 April 2019 or 4 March 2019.*year first/,
  ],
  ['1,tomorrow,2019-03-04 12:00,5\n', /jobs.csv:2: "tomorrow" is not a date/],
  ['7,2019-03-04 10:00,2019-03-04 12:00,5\n', /jobs.csv:2: the network has no node "7"/],
])('refuses the jobs %j', async (rows, message) => {
  expect(await refusal(share(JOBS, { 'jobs.csv': HEAD + rows }))).toMatch(message);
});

test.each([
  ['node,amps\n1,16\n2,16\n', /node "3" has no usable row/],
  ['node,amps\n1,16\n2,16\n3,\n', /node "3" has no usable row.*missing "amps"/s],
  ['node,amps\n1,16\n2,16\n3,16\n2,32\n', /n.csv:5: node "2" already has a row, on line 3/],
])('refuses the nodes %j', async (table, message) => {
  const problem = { data: 'n.csv', owner: 'node', rate: { upper: 'amps' } };
  expect(await refusal(share(problem, { 'n.csv': table }))).toMatch(message);
});

test("reads a spreadsheet's jobs and prices, in the zone of the start", async () => {
  const files = {
    'jobs.csv': '\ufeffNode;From;Until;Amount (kWh)\r\n2;04.03.2019 09:30;04.03.2019 11:00;7,5\r\n',
    'p.csv':
      'from,value\n04.03.2019 10:00 - 04.03.2019 11:00,-0.02\n04.03.2019 09:00 - 04.03.2019 10:00,0.3\n',
  };
  const { site, plans, warnings } = await share(
    { ...JOBS, price: { data: 'p.csv' }, start: '2019-03-04T09:00+01:00' },
    files,
  );
  const startMs = Date.UTC(2019, 2, 4, 8);
  expect(site).toMatchObject({
    startMs,
    jobs: [{ node: 1, fromMs: 1_800_000, untilMs: 7_200_000, amount: 7.5 }],
  });
  expect(plans[0].share.jobs.tariff).toEqual({
    fromMs: Float64Array.of(startMs, startMs + 3_600_000),
    values: Float64Array.of(0.3, -0.02),
  });
  expect(warnings).toEqual([]);
});

test('refuses two prices for one hour, as when the clocks go back', async () => {
  const files = { 'p.csv': 'from,value\n2019-10-27 02:00,0.3\n2019-10-27 02:00,0.2\n' };
  expect(await refusal(share({ jobs: {}, price: { data: 'p.csv' } }, files))).toMatch(
    /p.csv:3: line 2 has another price.*zone/,
  );
});

test('nodes that differ on a limit, a fallback or the lease refuse each other', async () => {
  const changes = [
    {},
    { limits: [{ name: 'main', upper: 41 }] },
    { rate: { upper: 32, fallback: 1 } },
    { lease: 61 },
  ];
  const scenarios = await Promise.all(changes.map((change) => share(change)));
  expect(new Set(scenarios.map(({ plans }) => plans[0].links.fingerprint)).size).toBe(changes.length);
});

test('warns of a job that even the upper rate cannot meet', async () => {
  const rows = '1,2019-03-04 10:00,2019-03-04 10:30,16\n2,2019-03-04 10:00,2019-03-04 10:30,17\n';
  const { warnings } = await share(JOBS, { 'jobs.csv': HEAD + rows });
  expect(warnings).toEqual([
    expect.stringMatching(/1 of 2 jobs cannot be met.*node "2".*asks for 17.*can get 16\./),
  ]);
});

test('warns of a node whose least rate no limit leaves room for', async () => {
  const table = { 'n.csv': 'least,fallback\n10,0\n6,6\n7,0\n' };
  const rate = { upper: 10, least: 'least', fallback: 'fallback' };
  const warningsAt = async (upper) =>
    (await share({ data: 'n.csv', rate, limits: [{ name: 'main', upper }] }, table)).warnings;
  expect(await warningsAt(15)).toEqual([
    expect.stringMatching(
      /rate\.least: 1 of 3 nodes can never run.*"main" leaves node "1" at most 9, .* is 10/,
    ),
  ]);
  expect(await warningsAt(16)).toEqual([]);
});
