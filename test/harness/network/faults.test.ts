import { expect, test } from 'vitest';
import { Faults } from '../../../src/harness/network/faults.ts';

const DRAWS = 40_000;

/** Three nodes in a line. */
function faults(settings, seed = 1, stream = '') {
  const arcs = [
    { from: 1, to: 2, delivery: 0.5 },
    { from: 0, to: 1, delivery: 1 },
    { from: 2, to: 1, delivery: 1 },
    { from: 1, to: 0, delivery: 1 },
  ];
  const calm = { drop: 0, duplicate: 0, corrupt: 0, linkFailure: 0, clockDrift: 0, events: [] };
  return new Faults(
    { arcs, periodMs: 100, delayMinMs: 1, delayMaxMs: 10, ...calm, ...settings },
    seed,
    stream,
  );
}

const draw = (one) => Array.from({ length: DRAWS }, (_, i) => one(i));
const share = (values, wanted) => values.filter((value) => value === wanted).length / values.length;

test("a frame arrives with its link's delivery rate times 1 − drop, and is doubled at the rate duplicate", () => {
  const network = faults({ drop: 0.2, duplicate: 0.25 });
  const copies = draw((now) => network.copies(now, 1, 2));
  expect(share(copies, 0)).toBeCloseTo(0.6, 1.7);
  expect(share(copies, 2)).toBeCloseTo(0.1, 1.7);
});

test('nothing crosses where there is no link', () => {
  expect([faults({}).copies(0, 0, 2), faults({}).copies(0, 7, 0)]).toEqual([0, 0]);
});

test('a one-way cut silences one direction until the heal', () => {
  const network = faults({});
  network.apply({ atMs: 0, kind: 'cut', arcs: [[0, 1]] });
  expect([network.copies(0, 0, 1), network.copies(0, 1, 0)]).toEqual([0, 1]);
  network.apply({ atMs: 1, kind: 'heal' });
  expect(network.copies(1, 0, 1)).toBe(1);
});

test('a link fails both ways for a whole period, and two processes agree on when', () => {
  const [here, there] = ['a', 'b'].map((stream) => faults({ linkFailure: 0.9 }, 1, stream));
  const atStart = draw((period) => here.copies(100 * period, 0, 1));
  expect(draw((period) => there.copies(100 * period + 99, 1, 0))).toEqual(atStart);
  expect(share(atStart, 0)).toBeCloseTo(0.9, 1.7);
});

test('two processes do not drop the same frames', () => {
  const [here, there] = ['a', 'b'].map((stream) => faults({ drop: 0.5 }, 1, stream));
  const alike = draw((now) => here.copies(now, 0, 1) === there.copies(now, 1, 0));
  expect(share(alike, true)).toBeCloseTo(0.5, 1.7);
});

test('bursts take their share of the time, in spells of their mean length, in each direction apart', () => {
  const network = faults({ burst: { share: 0.3, lengthMs: 50 } });
  const forth = draw((i) => network.copies(5 * i, 0, 1));
  const spells = forth.filter((copies, i) => copies === 0 && forth[i - 1] !== 0).length;
  expect(share(forth, 0)).toBeCloseTo(0.3, 1.4);
  expect((5 * DRAWS * share(forth, 0)) / spells / 50).toBeCloseTo(1, 0.8);
  const either = draw((i) => forth[i] + network.copies(5 * i, 1, 0));
  expect(share(either, 0)).toBeCloseTo(0.09, 1.4);
});

test('corruption alters frames at its rate, and only within their length', () => {
  const network = faults({ corrupt: 0.1 });
  const frames = draw(() => new Uint8Array(8));
  for (const frame of frames) network.damage(frame, 6);
  expect(frames.filter((frame) => frame.some(Boolean)).length / DRAWS).toBeCloseTo(0.1, 1.7);
  expect(frames.some((frame) => frame[6] || frame[7])).toBe(false);
});

test('delays cover their range evenly, ends included', () => {
  const network = faults({ delayMinMs: 3, delayMaxMs: 6 });
  const delays = draw(() => network.delayMs());
  for (const delay of [3, 4, 5, 6]) expect(share(delays, delay)).toBeCloseTo(0.25, 1.7);
});

test('clock rates fill 1 ± clockDrift, and differ with the seed', () => {
  const network = faults({ clockDrift: 0.1 });
  const rates = draw((node) => network.clockRate(node));
  expect(Math.min(...rates)).toBeCloseTo(0.9, 3);
  expect(Math.max(...rates)).toBeCloseTo(1.1, 3);
  expect(faults({ clockDrift: 0.1 }, 2).clockRate(0)).not.toBe(rates[0]);
});
