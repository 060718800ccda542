import { describe, expect, test } from 'vitest';
import { Arena } from '../../src/math/arena.ts';
import { Polyhedron } from '../../src/math/polyhedron.ts';
import { Random } from '../../src/math/random.ts';
import { Projector } from '../../src/problems/constraints/projector.ts';
import { HingeRows } from '../../src/solvers/projection/hinge-rows.ts';
import { build, dense, dot, fitPlan, gap, nearestByBruteForce, normals, planOf, sparse } from './plans.ts';

const NONE = { kind: 'none' };
const sum = (x) => x.reduce((total, value) => total + Math.abs(value), 0);
/** The 95% quantile of χ² with 2 degrees of freedom. */
const CHI_SQUARE = -2 * Math.log(0.05);

/** Each set, with a measure that is positive exactly outside it. */
const SETS = {
  box: [
    { kind: 'box', lower: [-1, -Infinity], upper: [0.5, 1] },
    ([u, v]) => Math.max(-1 - u, u - 0.5, v - 1),
  ],
  ball: [{ kind: 'ball', center: [1, 0], radius: 1.5 }, (x) => gap(x, [1, 0]) - 1.5],
  halfspace: [{ kind: 'halfspace', a: [1, 2], b: 1 }, (x) => dot(x, [1, 2]) - 1],
  spread: [{ kind: 'halfspace', a: [1, 2], b: 1, spread: 0.4 }, (x) => dot(x, [1, 2]) + 0.4 * sum(x) - 1],
  noise: [
    { kind: 'halfspace', a: [1, 2], b: 1, noise: 0.2, confidence: 0.95 },
    (x) => dot(x, [1, 2]) + 0.2 * Math.sqrt(CHI_SQUARE * dot(x, x)) - 1,
  ],
  halfspaces: [
    {
      kind: 'halfspaces',
      rows: dense([
        [2, 0, 1],
        [-1, 1, 1],
      ]),
    },
    ([u, v]) => Math.max(2 * u - 1, v - u - 1),
  ],
  terminal: [
    {
      kind: 'terminal',
      dynamics: { A: [[2]], B: [[1]], initial: [0.1], horizon: 2 },
      a: [1],
      b: 1,
      spread: 0.3,
    },
    ([u, v]) => 0.4 + 2 * u + v + 0.3 * Math.abs(0.4 + 2 * u + v) - 1,
  ],
};

describe.each(Object.entries(SETS))('%s', (name, [plan, outside]) => {
  const random = new Random(name);
  const { boxes, sets } = build(planOf(2, NONE, [plan])).constraints;
  const [set] = [...boxes, ...sets];
  const points = Array.from({ length: 200 }, () => normals(random, 2, 2));
  const members = points.filter((x) => outside(x) <= 0);

  test('a sampled projection leaves the set alone, and makes an obtuse angle with all of it', () => {
    let moves = 0;
    for (const point of points) {
      const x = Float64Array.from(point);
      set.projectOnSample(x, random);
      if (outside(point) <= 0) expect([...x]).toEqual(point);
      const move = point.map((value, j) => value - x[j]);
      expect(Math.max(...members.map((member) => dot(move, member) - dot(move, x)))).toBeLessThan(1e-9);
      if (gap(x, point) > 0) moves++;
    }
    expect(moves).toBeGreaterThan(20);
  });

  test('the most violated halfspace holds the set, and cuts off exactly the points outside it', () => {
    for (const point of points) {
      const face = new Float64Array(3);
      const excess = set.mostViolatedInto(face, Float64Array.from(point));
      expect(excess > 0).toBe(outside(point) > 0);
      expect([Math.hypot(face[0], face[1]), dot(point, face) - face[2]]).toEqual(
        [1, excess].map((v) => expect.closeTo(v, 9)),
      );
      expect(Math.max(...members.map((member) => dot(member, face) - face[2]))).toBeLessThan(1e-9);
    }
  });
});

test('a hyperplane is reached from either side', () => {
  const [plane] = build(planOf(2, NONE, [{ kind: 'hyperplane', a: [3, 4], b: 25 }])).constraints.sets;
  for (const x of [Float64Array.of(0, 0), Float64Array.of(6, 8)]) {
    expect(plane.mostViolatedInto(new Float64Array(3), x)).toBeCloseTo(5, 12);
    plane.projectOnSample(x);
    expect(gap(x, [3, 4])).toBeLessThan(1e-12);
  }
});

test('the small QP finds the nearest point of a polyhedron, or that it is empty', () => {
  const random = new Random('polyhedra');
  let empties = 0;
  for (let draw = 0; draw < 400; draw++) {
    const dimension = 1 + random.below(3);
    const faces = Array.from({ length: 1 + random.below(6) }, () => {
      const a = normals(random, dimension);
      return [...a.map((value) => value / Math.hypot(...a)), random.normal() + 0.5];
    });
    const point = normals(random, dimension, 3);
    const polyhedron = new Polyhedron(new Arena(), dimension, faces.length);
    polyhedron.faces.set(faces.flat());
    polyhedron.count = faces.length;
    const x = Float64Array.from(point);
    const expected = nearestByBruteForce(point, faces);
    expect(polyhedron.project(x)).toBe(expected !== undefined);
    if (expected) expect(gap(x, expected)).toBeLessThan(1e-7);
    else empties++;
  }
  expect(empties).toBeGreaterThan(20);
});

// From (2, 2), with u ≤ 0 drawn first and then u + v ≤ 0: the chain passes (0, 2) and ends at (−1, 1).
test.each([
  ['last', [-1, 1]],
  ['average', [-0.5, 1.5]],
  ['parallel', [0, 1]],
  ['intersection', [0, 0]],
])('a batch combined as %s', (projection, expected) => {
  const problem = build(
    planOf(2, NONE, [
      {
        kind: 'halfspaces',
        rows: dense([
          [1, 0, 0],
          [1, 1, 0],
        ]),
      },
    ]),
  );
  const draws = [0, 1];
  const projector = new Projector(
    new Arena(),
    problem,
    { start: 2, growth: 1, projection },
    { below: () => draws.shift() },
  );
  const x = Float64Array.of(2, 2);
  projector.project(x, 1);
  expect(gap(x, expected)).toBeLessThan(1e-12);
});

test('a growing batch makes start · growth^(k − 1) projections, up to the size of the table', () => {
  const rows = dense(Array.from({ length: 20 }, (_, i) => [1, i]));
  const problem = build(planOf(1, NONE, [{ kind: 'halfspaces', rows }]));
  const counts = [1, 2, 3, 4, 5].map((k) => {
    let draws = 0;
    const random = { below: () => draws++ % 20 };
    new Projector(new Arena(), problem, { start: 2, growth: 2, projection: 'last' }, random).project(
      Float64Array.of(0),
      k,
    );
    return draws;
  });
  expect(counts).toEqual([2, 4, 8, 16, 20]);
});

test("DrSVM's projection on a row's two halfspaces is that of the QP", () => {
  const random = new Random('hinge rows');
  for (let draw = 0; draw < 5000; draw++) {
    const a = normals(random, 3).map((value) => value * random.below(3));
    const label = 2 * random.below(2) - 1;
    const intercept = draw % 2 === 0;
    const plan = fitPlan((draw % 3 ? sparse : dense)([[...a, label]]), { loss: 'hinge', l2: 1, intercept });
    const hinges = new HingeRows(new Arena(), build(plan).cost, 1);
    const point = normals(random, plan.dimension + 1, 1.5);
    const w = Float64Array.from(point.slice(0, -1));
    hinges.slacks[0] = point.at(-1);
    hinges.aim(0, w);
    hinges.move(0, w, 1, 1);
    const margin = [...a, ...(intercept ? [1] : [])].map((value) => -label * value);
    const faces = [
      [...margin, -1, -1],
      [...margin.map(() => 0), -1, 0],
    ];
    expect(gap([...w, hinges.slacks[0]], nearestByBruteForce(point, faces))).toBeLessThan(1e-8);
  }
});
