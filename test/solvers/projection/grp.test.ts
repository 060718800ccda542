import { describe, expect, test } from 'vitest';
import { LocalProblem } from '../../../src/problems/local-problem.ts';
import { grp } from '../../../src/solvers/projection/grp.ts';
import { MessageFleet, storm } from '../../runtime/gossip/message-fleet.ts';
import { clique, ring, star } from '../../scenario/solver/graphs.ts';

const HARMONIC = { scale: 1, power: 1, balanced: false };

/** `rows[i]` is node i's rows, each its features and then its target. */
function fitting(links, rows, { step, loss = 'squared', constraints = () => [] } = {}) {
  const width = rows[0][0].length - 1;
  const build = (context, index) => {
    const dense = {
      layout: 'dense',
      count: rows[index].length,
      width,
      values: Float64Array.from(rows[index].flatMap((row) => row.slice(0, width))),
      targets: Float64Array.from(rows[index], (row) => row[width]),
    };
    const problem = {
      dimension: width,
      cost: { kind: 'fit', loss, rows: dense, intercept: false, l2: 0, delta: 1, smoothing: 1 },
      constraints: constraints(index),
      constrained: constraints(index).length > 0,
    };
    const solver = { name: 'grp', step, batch: { start: 1, growth: 1, projection: 'average' } };
    return grp.create({ ...context, problem: new LocalProblem(context.arena, problem) }, { problem, solver });
  };
  return new MessageFleet(links, width, build);
}

const levels = (...values) => values.map((value) => [[1, value]]);

describe('on perfect links', () => {
  const rows = [
    [[1, 0.5, 3]],
    [
      [0.2, -1, 1],
      [0.7, 0.1, -2],
    ],
    [[-0.6, 0.9, 4]],
    [[0.3, 0.3, -1]],
  ];
  const radii = [1.5, 0.4, 2, 0.8];
  const constraints = (i) => [{ kind: 'ball', center: [0, 0], radius: radii[i] }];

  const gradient = (i, v) =>
    [0, 1].map((j) =>
      rows[i].reduce((sum, row) => sum + row[j] * (row[0] * v[0] + row[1] * v[1] - row[2]), 0),
    );
  const project = (i, v) => v.map((entry) => entry * Math.min(1, radii[i] / Math.hypot(...v)));

  test.each([
    ['ring', ring(4), HARMONIC, (updates) => 1 / updates],
    ['star', star(4), { scale: 0.1, power: 0, balanced: false }, () => 0.1],
    ['clique', clique(4), { scale: 0.5, power: 0.6, balanced: false }, (updates) => 0.5 / updates ** 0.6],
  ])('each iterate on a %s is that of equations (4a) to (4c)', (_shape, links, step, alpha) => {
    const fleet = fitting(links, rows, { step, constraints });
    let x = rows.map(() => [0, 0]);
    const updates = [0, 0, 0, 0];
    for (let k = 1; k <= 300; k++) {
      fleet.sent = [];
      do fleet.step();
      while (fleet.flying.length > 0);
      const { from: I, to: J } = fleet.sent[0];
      const e = rows.map((_, i) => (i === I) - (i === J));
      const W = e.map((ei, i) => e.map((ej, j) => (i === j) - (ei * ej) / 2));
      const v = W.map((row) => [0, 1].map((c) => row.reduce((sum, weight, j) => sum + weight * x[j][c], 0)));
      x = v.map((vi, i) => {
        if (e[i] === 0) return vi;
        const size = alpha(++updates[i]);
        const moved = gradient(i, vi).map((slope, c) => vi[c] - size * slope);
        return project(i, moved);
      });
      const actual = fleet.nodes.flatMap((node) => [...node.x]);
      expect(actual).toEqual(x.flat().map((entry) => expect.closeTo(entry, 12)));
    }
  });
});

describe('a node that updates more often', () => {
  // The hub of a star of 4 updates three times as often as a leaf.
  const hubApart = levels(8, 0, 0, 0);

  test('weighs in proportion under a constant step', () => {
    const fleet = fitting(star(4), hubApart, { step: { scale: 0.002, power: 0, balanced: false } });
    fleet.run(400);
    expect(fleet.distanceFrom(4)).toBeLessThan(0.15);
  });

  test('weighs no more when that step is balanced', () => {
    const fleet = fitting(star(4), hubApart, { step: { scale: 0.002, power: 0, balanced: true } });
    fleet.run(400);
    expect(fleet.distanceFrom(2)).toBeLessThan(0.15);
  });

  test('weighs no more under the default step for a cost without μ', () => {
    // Huber's optimum solves clamp(x − 8) + 3x = 0; with the hub counted three times it would be 1.
    const fleet = fitting(star(4), hubApart, { loss: 'huber' });
    fleet.run(1000);
    expect(fleet.distanceFrom(1 / 3)).toBeLessThan(0.05);
  });
});

describe('under faults', () => {
  const values = [10, 11, 12, 0, 1, 2];

  test.each([
    ['1/k', HARMONIC],
    ['default', undefined],
  ])('nodes that hear badly do not move the optimum with the %s step', (_name, step) => {
    const fleet = fitting(ring(6), levels(...values), { step });
    fleet.fate = storm({ delivery: (_from, to) => (to < 3 ? 0.3 : 0.95), duplicate: 0.2, delayMs: 80 });
    fleet.run(1000);
    expect(fleet.distanceFrom(6)).toBeLessThan(0.05);
  });

  test('the survivors of a late crash solve what they hold, and the node rejoins', () => {
    const fleet = fitting(ring(6), levels(...values), { step: HARMONIC });
    fleet.run(500);
    fleet.nodes[2].up = false;
    fleet.run(200);
    expect(fleet.distanceFrom(4.8)).toBeLessThan(0.1);
    fleet.boot(2);
    fleet.run(200);
    expect(fleet.distanceFrom(6)).toBeLessThan(0.1);
  });

  test('a node that is cut off solves its own rows', () => {
    const fleet = fitting(ring(3), levels(9, 0, 0));
    fleet.run(100);
    fleet.fate = () => [];
    fleet.run(60);
    expect(fleet.nodes[0].x[0]).toBeCloseTo(9, 6);
  });
});

describe('on steep data', () => {
  // The least-squares slope is Σay/Σa² = 2.
  const steep = [[[100, 100]], [[100, 300]], [[1, 2]]];

  test('steps of 1/k diverge, say so, and send nothing that is not finite', () => {
    const fleet = fitting(ring(3), steep, { step: HARMONIC });
    fleet.run(10);
    expect(fleet.nodes.map((node) => node.standing.status)).toContain('diverged');
    expect(fleet.sent.flatMap(({ values }) => values).every(Number.isFinite)).toBe(true);
  });

  test('the default step converges', () => {
    const fleet = fitting(ring(3), steep);
    fleet.run(1000);
    expect(fleet.distanceFrom(2)).toBeLessThan(0.05);
  });
});
