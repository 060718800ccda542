import { copyFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { OpenJob } from '../../../firmware/site/open-job.ts';
import { readJob, readTariff } from '../../../firmware/site/read-messages.ts';
import { CheckpointFiles } from '../../../firmware/storage/checkpoint-files.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import { folderWith, load } from '../../scenario/files.ts';
import { listenTo, startAedes } from '../../support/brokers.ts';
import { eventually, startMotewise, startNode } from '../../support/processes.ts';
import { scratch } from '../../support/scratch.ts';

const HOUR_MS = 3_600_000;
const NAMES = { from: 'from', until: 'until', amount: 'amount', value: 'value' };
const BIG_JOB = '{"amount": 500, "within": 3600}';

function siteWith(changes = {}, nodes = ['a']) {
  const limits = [{ name: 'main', upper: 40 }];
  return {
    problem: {
      kind: 'share',
      rate: { upper: 32 },
      limits,
      jobs: { topic: 'jobs/{node}' },
      lease: 1,
      ...changes,
    },
    network: { topology: 'line', nodes },
  };
}

async function openSite(scenario) {
  const { url } = await startAedes();
  const { client, messages } = await listenTo(url, 'amps');
  const folder = folderWith({ 'fleet.yaml': scenario });
  return {
    folder,
    messages,
    start: (id, ...flags) => startNode(`${folder}/fleet.yaml`, id, ['--mqtt', url, ...flags]),
    publish: (topic, text, retain = true) => client.publishAsync(topic, text, { retain }),
  };
}

const rateOf = (node) => node.state().share?.rate;

test('an open job outlasts a restart, and its retained message does not start it afresh', async () => {
  const outputs = [{ kind: 'mqtt', topic: 'amps', every: 0.2, step: 1 }];
  const { folder, start, publish, messages } = await openSite({ ...siteWith(), outputs });
  await publish('jobs/a', BIG_JOB);
  const first = start('a', '--state', `${folder}/state`, '--record', `${folder}/run.cbor`);
  await eventually(() => expect(rateOf(first)).toBeCloseTo(32, 3));
  await eventually(() =>
    expect(messages.filter(({ payload }) => Number(payload) > 30).length).toBeGreaterThan(10),
  );
  await first.stop();
  expect(await startMotewise(['replay', `${folder}/run.cbor`]).ended).toBe(0);

  const second = start('a', '--state', `${folder}/state`);
  await eventually(() => expect(rateOf(second)).toBeCloseTo(32, 3));
  const lefts = second.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).share.amountLeft);
  expect(Math.max(...lefts)).toBeLessThan(499.999);
  expect(second.stderr).toMatch(/resumes a job from its checkpoint, with (499\.\d|500) left/);
  await publish('jobs/a', '');
  await eventually(() => expect(second.state().share).toMatchObject({ rate: 0, amountLeft: 0 }));
});

test('a meter at one node lowers the limit of two, and a stale one leaves them the safe value', async () => {
  const meter = { topic: 'house', field: 'watts', scale: 0.004, maxAge: 3, safe: 8, nodes: 'b' };
  const { start, publish } = await openSite(
    siteWith({ limits: [{ name: 'main', upper: 40, meter }] }, ['a', 'b']),
  );
  await Promise.all(['a', 'b'].map((id) => publish(`jobs/${id}`, BIG_JOB)));
  const [a, b] = [start('a'), start('b')];
  const total = () => rateOf(a) + rateOf(b);
  await eventually(() => expect(total()).toBeCloseTo(8, 2));
  await eventually(() => {
    void publish('house', '{"watts": 2500}', false);
    expect(total()).toBeCloseTo(30, 2);
  });
  await eventually(() => expect(total()).toBeCloseTo(8, 2));
  await eventually(() => expect(b.state().faults.join()).toMatch(/"main" is at its safe 8.*is stale/));
});

test('live prices hold a job back, but not at a node that trusts no date, which says so', async () => {
  const { start, publish } = await openSite(
    siteWith({ price: { topic: 'prices' }, rate: { upper: 10 } }, ['a', 'b']),
  );
  const hour = (hours) => new Date(Date.now() + hours * HOUR_MS).toISOString();
  await publish(
    'prices',
    JSON.stringify([
      { from: hour(-1), value: 9 },
      { from: hour(2), value: 1 },
    ]),
  );
  await Promise.all(
    ['a', 'b'].map((id) => publish(`jobs/${id}`, JSON.stringify({ amount: 10, until: hour(10) }))),
  );
  const [dated, undated] = [start('a', '--trust-date', 'yes'), start('b', '--trust-date', 'no')];
  await eventually(() => expect(rateOf(undated)).toBeGreaterThan(5));
  // It may draw for the moment between its job and its prices.
  expect(dated.state().share.amountLeft).toBeGreaterThan(9.99);
  expect(rateOf(dated)).toBeLessThan(0.01);
  expect(undated.state().faults.join()).toContain(
    'the date is not trusted, so this node plans without prices',
  );

  await publish('prices', '[{"from": "03/04/2026", "value": 1}]');
  await eventually(() =>
    expect(dated.state().faults.join()).toContain('could be 3 April 2026 or 4 March 2026'),
  );
  await publish(
    'prices',
    JSON.stringify([
      { from: hour(-1), value: 1 },
      { from: hour(2), value: 9 },
    ]),
  );
  await eventually(() => expect([rateOf(dated) > 5, dated.state().faults]).toEqual([true, []]));
});

test('a resumed job counts the time that was lost, once there is a date to count it by', async () => {
  const { share } = createAgent((await load(siteWith())).plans[0], { seed: '1', send() {} });
  const job = new OpenJob(() => 0);
  const untilDateMs = Date.UTC(2026, 2, 3, 7);
  job.resume({ message: '', amountLeft: 9, remainingMs: 5 * HOUR_MS, untilDateMs });
  job.brief(share, 0, Number.NaN);
  expect([share.amountLeft, job.stored().remainingMs]).toEqual([9, 5 * HOUR_MS]);
  job.brief(share, 1000, untilDateMs - HOUR_MS);
  expect([share.amountLeft, job.stored().remainingMs]).toEqual([9, HOUR_MS]);
  job.brief(share, 2000, untilDateMs + 1);
  expect([share.amountLeft, job.stored().amountLeft]).toEqual([0, 0]);
});

test('a job waits for its start, and is owed what the outputs round off', async () => {
  const { share } = createAgent((await load(siteWith())).plans[0], { seed: '1', send() {} });
  const job = new OpenJob(() => 0.001);
  job.take(0, 1e12, { amount: 9, fromDateMs: 1e12 + 500, untilDateMs: 2e12 });
  const lefts = [0, 1000, 2000].map((now) => {
    job.brief(share, now, 1e12 + now);
    return share.amountLeft;
  });
  expect(lefts).toEqual([0, 9, 10]);
});

test('a checkpoint of version 2 opens with its job', async () => {
  const stem = scratch()('node-a');
  copyFileSync('test/golden/checkpoint-2.cbor', `${stem}.0.cbor`);
  const files = new CheckpointFiles(stem, { meaning: 'golden', dimension: 1, rowWidth: 0 });
  expect((await files.load(expect.unreachable)).job).toEqual({
    message: '0123456789abcdef',
    amountLeft: 12.5,
    remainingMs: 7_200_000,
    untilDateMs: Date.UTC(2026, 2, 3, 7),
  });
});

test.each([
  ['18', 'is not a JSON object'],
  ['{"amount": "much", "within": 1}', 'has no number "amount"'],
  ['{"amount": -1, "within": 1}', 'negative'],
  ['{"amount": 1}', 'needs exactly one of "until"'],
  ['{"amount": 1, "until": "soon"}', '"soon" is not a date'],
  ['{"amount": 1, "from": "2026-03-03", "until": "2026-03-02"}', 'ends before it starts'],
])('the job %s is refused', (text, message) => {
  expect(() => readJob(text, NAMES, 0)).toThrow(message);
});

test("prices are found inside an object, sorted, and read in the scenario's zone", () => {
  const text =
    '{"data": [{"from": "2026-03-02 02:00", "value": "-0.5"}, {"from": "2026-03-02T00:00Z", "value": 2}]}';
  const { fromMs, values } = readTariff(text, { ...NAMES, field: 'data' }, HOUR_MS);
  expect([[...fromMs], [...values]]).toEqual([
    [Date.UTC(2026, 2, 2, 0), Date.UTC(2026, 2, 2, 1)],
    [2, -0.5],
  ]);
});

test.each([
  [{ limits: [{ name: 'main', upper: 40, meter: { topic: 'm', safe: 41 } }] }, 'must not raise the limit'],
  [
    {
      rate: { upper: 32, fallback: 6 },
      limits: [{ name: 'main', upper: 40, meter: { topic: 'm', safe: 10 } }],
    },
    'the fallbacks alone put 12',
  ],
  [{ jobs: { topic: 'jobs' } }, 'Put {node} in it'],
  [{ price: { from: 'start' } }, 'give "data", "topic" or both'],
])('%j is refused', async (changes, message) => {
  await expect(load(siteWith(changes, ['a', 'b']))).rejects.toThrow(message);
});
