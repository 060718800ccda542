import { expect, test } from 'vitest';
import { runShare } from './fleets.ts';

const fuse = (upper) => [{ name: 'fuse', upper }];
const near = (values, margin = 0.3) => values.map((value) => expect.closeTo(value, -Math.log10(2 * margin)));

/** What a node drew between two times in seconds, as a rate times hours. */
function drawn({ log }, node, from, until) {
  const lines = log.filter((line) => line.node === node);
  const within = (time) => Math.min(Math.max(time, from), until);
  return lines.reduce(
    (sum, { time, output }, i) =>
      sum + (output * (within(lines[i + 1]?.time ?? until) - within(time))) / 3600,
    0,
  );
}

test('a job with room is met at once, and the device then stops', async () => {
  const run = await runShare({ nodes: 3, rate: { upper: 32 }, limits: fuse(40), jobs: [[2, 10, 90, 16]] });
  expect(run.outputsAt(599)).toEqual([0, 0, 0]);
  expect(run.outputsAt(601)[1]).toBeGreaterThan(0);
  expect(run.outputsAt(620)).toEqual([0, 32, 0]);
  expect(run.outputsAt(46 * 60)).toEqual([0, 0, 0]);
  expect(run).toMatchObject({
    status: 'converged',
    message: '1 of 1 job was met in full.',
    jobs: { count: 1, met: 1, asked: 16, delivered: expect.closeTo(16, 2) },
  });
  expect(drawn(run, '2', 0, 5400)).toBeCloseTo(16, 1);
});

test('the job that must leave first is served first', async () => {
  const run = await runShare({
    nodes: 2,
    rate: { upper: 10 },
    limits: fuse(10),
    jobs: [
      [1, 5, 130, 10],
      [2, 5, 65, 9.9],
    ],
  });
  expect(run.jobs.met).toBe(2);
});

test('a shortfall takes the same share from each', async () => {
  const run = await runShare({
    nodes: 2,
    rate: { upper: 32 },
    limits: fuse(15),
    jobs: [
      [1, 5, 65, 10],
      [2, 5, 65, 20],
    ],
  });
  expect(['1', '2'].map((node) => drawn(run, node, 300, 3900))).toEqual(near([5, 10], 0.1));
});

test('jobs wait for the cheap hour, as far as the limit lets them', async () => {
  const jobs = [
    [1, 5, 180, 8],
    [2, 5, 180, 8],
  ];
  const run = await runShare({
    nodes: 2,
    rate: { upper: 10 },
    limits: fuse(12),
    jobs,
    prices: [0.9, 0.1, 0.3],
  });
  expect(run.outputsAt(1800)).toEqual([0, 0]);
  expect(run.jobs).toMatchObject({ met: 2, cost: expect.closeTo(12 * 0.1 + 4 * 0.3, 1) });
});

test('under a least rate some wait, and the limit is still used', async () => {
  const jobs = [1, 2, 3, 4].map((node) => [node, 5, 65, 10]);
  const run = await runShare({ nodes: 4, rate: { upper: 16, least: 6 }, limits: fuse(16), jobs });
  expect(run.log.filter(({ output }) => output > 0 && output < 6)).toEqual([]);
  expect(run.jobs.delivered).toBeGreaterThan(15.8);
});

test('heaters that cannot run together start early enough, and still spare the dearest hour', async () => {
  const run = await runShare({
    nodes: 3,
    rate: { upper: 10, least: 10 },
    limits: fuse(16),
    jobs: [1, 2, 3].map((node) => [node, 5, 240, 10]),
    prices: [0.4, 0.3, 0.1, 0.1],
  });
  // One at a time they need three hours, and aim to end five minutes early.
  expect(run.jobs).toMatchObject({ met: 3, cost: expect.closeTo(3 + 1 + 1 + (0.4 - 0.1) * (10 / 12), 1) });
});

test.each([
  [16, 20, [120, 22], [120, 9]],
  [8, 11, [79, 2.93], [125, 2.31], [84, 2.24]],
])('prices leave no charger of 6 to %d short under %d', async (upper, bound, ...visits) => {
  const run = await runShare({
    nodes: visits.length,
    rate: { upper, least: 6 },
    limits: fuse(bound),
    jobs: visits.map(([until, amount], i) => [i + 1, 5, until, amount]),
    prices: [0.4, 0.3, 0.2],
  });
  expect(run.jobs.met).toBe(visits.length);
});

test("a device's fallback is kept for it, and a lowering shows one hold later", async () => {
  const run = await runShare({
    nodes: 3,
    rate: { upper: 32, least: 6, fallback: 6, hold: 10 },
    limits: fuse(32),
    jobs: [[1, 5, 30, 100]],
    network: {
      events: [
        { at: 900, crash: 1 },
        { at: 1000, restart: 1 },
      ],
    },
  });
  expect(run.outputsAt(1)).toEqual([6, 6, 6]);
  expect(run.outputsAt(909.9)).toEqual([20, 0, 0]);
  expect(run.outputsAt(910)[0]).toBe(6);
  expect(run.outputsAt(1400)).toEqual([20, 0, 0]);
  expect(run.log.map(({ time }) => time)).toEqual(run.log.map(({ time }) => time).toSorted((a, b) => a - b));
});

test("the crash of any node but the root interrupts nobody else's job", async () => {
  for (const crash of [2, 3, 5]) {
    const network = { nodes: 6, drop: 0.1, events: [{ at: 600, crash }] };
    const run = await runShare({ rate: { upper: 10 }, limits: fuse(30), jobs: [[4, 5, 20, 100]], network });
    expect(drawn(run, '4', 400, 1120)).toBeCloseTo(2, 6);
  }
});

test('when the root crashes, the others fall back and then carry on under another', async () => {
  const network = { events: [{ at: 600, crash: 1 }] };
  const run = await runShare({
    nodes: 3,
    rate: { upper: 10 },
    limits: fuse(30),
    jobs: [[2, 5, 20, 100]],
    network,
  });
  expect([599, 661, 760].map((time) => run.outputsAt(time)[1])).toEqual([10, 0, 10]);
});

test('a lease ends on time behind a radio that has spent its airtime', async () => {
  const network = { radio: { kind: 'lora', spreadingFactor: 7, dutyCycle: 0.01 } };
  const run = await runShare({
    nodes: 2,
    lease: 600,
    rate: { upper: 10 },
    limits: fuse(10),
    jobs: [[2, 30, 120, 100]],
    network: { ...network, events: [{ at: 3600, crash: 1 }] },
  });
  expect(Math.max(...run.log.map(({ output }) => output))).toBeGreaterThan(0);
  expect(run.outputsAt(3600 + 601)).toEqual([0, 0]);
});
