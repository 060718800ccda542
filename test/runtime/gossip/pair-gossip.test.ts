import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CurvatureFlood } from '../../../src/runtime/gossip/curvature-flood.ts';
import { PairGossip } from '../../../src/runtime/gossip/pair-gossip.ts';
import { StepRestarts } from '../../../src/runtime/gossip/step-restarts.ts';
import { clique, ring, star } from '../../scenario/solver/graphs.ts';
import { MessageFleet, storm } from './message-fleet.ts';

/** Plain averaging from x = index², with a rule that only notes what it is told. */
function averaging(links, seed = 1, rangeOf = (index) => [1 + index, 10 + index]) {
  const floods = [];
  const rules = [];
  const build = (context, index) => {
    context.standing.x[0] = index ** 2;
    const cost = { curvatureRangeInto: (range) => range.set(rangeOf(index)) };
    floods[index] = new CurvatureFlood(context.arena, context.plan, cost);
    rules[index] = { update: (_x, k, meanK) => Object.assign(rules[index], { k, meanK }) };
    return new PairGossip(context, rules[index], floods[index], new StepRestarts({}));
  };
  const fleet = new MessageFleet(links, 1, build, seed);
  const count = fleet.nodes.length;
  const mean = ((count - 1) * (2 * count - 1)) / 6;
  return { fleet, rules, floods, mean, epochs: () => floods.map((curvature) => curvature.epoch) };
}

describe('averaging', () => {
  test('keeps the sum under one-way loss, duplicates and reordering', () => {
    const shapes = fc.constantFrom([[0, 1]], ring(5), star(5), clique(5));
    const deliveries = fc.array(fc.constantFrom(0, 0.2, 0.6, 1), { minLength: 25, maxLength: 25 });
    const property = fc.property(shapes, deliveries, fc.nat(), (links, table, seed) => {
      const { fleet, mean } = averaging(links, seed);
      fleet.fate = storm({
        delivery: (from, to) => table[5 * from + to],
        duplicate: 0.3,
        delayMs: 700,
        seed,
      });
      fleet.run(10);
      fleet.fate = () => [1];
      fleet.run(30);
      expect(fleet.distanceFrom(mean)).toBeLessThan(1e-9);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test('settles on a dense graph that loses most replies', () => {
    const { fleet, mean } = averaging(clique(20));
    fleet.fate = storm({ delivery: (from, to) => (from < to ? 0.9 : 0.05) });
    fleet.run(300);
    expect(fleet.distanceFrom(mean)).toBeLessThan(0.05);
  });

  test('settles between two nodes whose requests always cross', () => {
    const { fleet, mean } = averaging([[0, 1]]);
    for (const node of fleet.nodes) node.all[0].retryMs = 20_000;
    fleet.fate = () => [5000];
    fleet.run(100);
    expect(fleet.distanceFrom(mean)).toBeLessThan(1e-9);
  });

  test('keeps the sum when the exchange numbers wrap', () => {
    const { fleet, rules } = averaging([[0, 1]]);
    fleet.run(3400);
    expect(fleet.nodes[0].standing.iterations).toBeGreaterThan(2 ** 15);
    expect(rules[0].k).toBe(fleet.nodes[0].standing.iterations + fleet.nodes[1].standing.iterations);
    fleet.nodes[0].x[0] += 1;
    fleet.run(5);
    expect(fleet.distanceFrom(1)).toBe(0);
  });

  test('a node ticks once a period on average, at exponential gaps', () => {
    const { fleet } = averaging([[0, 1]]);
    const counts = Array.from({ length: 400 }, () => {
      const before = fleet.nodes[0].standing.iterations;
      fleet.run(1);
      return fleet.nodes[0].standing.iterations - before;
    });
    const mean = counts.reduce((a, b) => a + b) / counts.length;
    const variance = counts.reduce((sum, count) => sum + (count - mean) ** 2, 0) / counts.length;
    expect((100 * mean * counts.length) / fleet.now).toBeCloseTo(1, 1);
    expect(Math.abs(variance / mean - 1)).toBeLessThan(0.25);
  });

  test('nothing is sent over a message whose pieces are still on their way', () => {
    const { fleet } = averaging([[0, 1]]);
    fleet.nodes[1].up = false;
    fleet.nodes[0].all[0].sending = true;
    fleet.run(10);
    expect(fleet.sent).toEqual([]);
    expect(fleet.nodes[0].standing.iterations).toBeGreaterThan(10);
  });

  test.each([
    ['a word too few', [0, 0, 0], [5]],
    ['a value too many', [0, 0, 0, 0], [5, 5]],
    ['a number out of range', [2 ** 16, 0, 0, 0], [5]],
    ['a count out of range', [0, 0, 2 ** 30, 0], [5]],
    ['an unknown form', [0, 0, 0, 7], [5, 1, 2, 1]],
    ['μ above L', [0, 0, 0, 6], [5, 2, 1, 2]],
    ['μ below 0', [0, 0, 0, 6], [5, -1, 1, 1]],
  ])('a message with %s is refused and changes nothing', (_fault, words, values) => {
    const { fleet, epochs } = averaging([[0, 1]]);
    expect(fleet.deliver({ from: 1, to: 0, words, values })).toBe(false);
    expect([fleet.nodes[0].x[0], fleet.sent, epochs()]).toEqual([0, [], [0, 0]]);
  });
});

describe('the gauge', () => {
  test('floods the extremes of curvature through loss, and then leaves the messages', () => {
    const { fleet, floods } = averaging(ring(6));
    fleet.fate = storm({ delivery: 0.6, delayMs: 300 });
    fleet.run(30);
    for (const curvature of floods) expect([...curvature.range]).toEqual([1, 15]);
    fleet.run(5);
    expect(new Set(fleet.sent.map(({ values }) => values.length))).toEqual(new Set([1]));
  });

  test('a node without a cost lowers μ only by the size of the fleet', () => {
    const { fleet, floods } = averaging(ring(4), 1, (index) => (index === 0 ? [0, 0] : [8, 9]));
    fleet.run(5);
    for (const curvature of floods) expect([...curvature.range]).toEqual([2, 9]);
  });

  test('every node of a star learns the mean count of updates', () => {
    const { fleet, rules } = averaging(star(6));
    fleet.run(100);
    const mean = rules.reduce((sum, { k }) => sum + k, 0) / 6;
    expect(rules[0].k).toBeGreaterThan(2.5 * mean);
    for (const { meanK } of rules) expect(meanK / mean).toBeCloseTo(1, 1);
  });

  test('a crash starts one epoch, in which the dead node no longer sets the range', () => {
    const { fleet, floods, epochs } = averaging(star(4));
    fleet.run(20);
    fleet.nodes[3].up = false;
    fleet.run(200);
    expect(epochs().slice(0, 3)).toEqual([1, 1, 1]);
    expect([...floods[1].range]).toEqual([1, 12]);
  });

  test('a reboot starts every count again', () => {
    const { fleet, rules } = averaging(ring(8));
    fleet.run(100);
    fleet.boot(2);
    fleet.run(5);
    for (const { k } of rules) expect(k).toBeLessThan(150);
  });

  test('a healed cut starts every count again', () => {
    const { fleet, rules } = averaging(ring(4));
    fleet.fate = (from, to) => (from < 2 === to < 2 ? [1] : []);
    fleet.run(200);
    fleet.fate = () => [1];
    fleet.run(5);
    for (const { k } of rules) expect(k).toBeLessThan(150);
  });

  test('a link that is merely bad soon stops raising alarms', () => {
    const { fleet, epochs } = averaging(ring(4));
    fleet.fate = storm({ delivery: (from, to) => (from + to === 1 ? 0.02 : 1) });
    fleet.run(200);
    const early = epochs();
    fleet.run(2000);
    expect(epochs()).toEqual(early);
  });
});
