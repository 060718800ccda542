import { describe, expect, test } from 'vitest';
import { solvePooled } from '../../src/harness/optimum/pooled.ts';
import { Random } from '../../src/math/random.ts';
import {
  dense,
  dot,
  fitPlan,
  gap,
  nearestByBruteForce,
  normals,
  planOf,
  solveLinear,
  sparse,
} from '../problems/plans.ts';
import { hingeCost, minimise } from '../support/coordinate-descent.ts';
import { drive } from './drive.ts';

const NODES = 3;

/** Deals the rows out in turn. Node 0 alone knows the constraints. */
function fleetOf(lists, { l2 = 0, constraints = [], layout = dense, ...keys } = {}) {
  return Array.from({ length: NODES }, (_, node) =>
    fitPlan(layout(lists.filter((_, row) => row % NODES === node)), {
      ...keys,
      l2: l2 / NODES,
      constraints: node === 0 ? constraints : [],
      constrained: constraints.length > 0,
    }),
  );
}

function drawRows(random, count, width, labelled) {
  const truth = normals(random, width);
  return Array.from({ length: count }, () => {
    const a = normals(random, width);
    const score = dot(a, truth) + random.normal();
    return [...a, labelled ? Math.sign(score) : score];
  });
}

function oracleFit(lists, loss, l2) {
  const free = (bound) => lists[0].slice(1).map(() => bound);
  const rows = lists.map((list) => ({ a: list.slice(0, -1), y: list.at(-1) }));
  return { loss, rows, l2, lower: free(-Infinity), upper: free(Infinity) };
}

const errorOf = (x, optimum) => gap(x, optimum) / Math.hypot(...optimum);

describe.each(['newton', 'lbfgs'])('%s', (name) => {
  test.each(['squared', 'huber', 'logistic', 'squared-hinge'])('solves a %s loss from any start', (loss) => {
    const random = new Random(loss);
    for (let draw = 0; draw < 20; draw++) {
      const lists = drawRows(
        random,
        60,
        1 + random.below(6),
        loss === 'logistic' || loss === 'squared-hinge',
      );
      const optimum = minimise(oracleFit(lists, loss, 0.5));
      const start = normals(random, optimum.length, [0, 1, 1e4][draw % 3]);
      const { status, x } = drive(fleetOf(lists, { loss, l2: 0.5 }), { name, start });
      expect(status).toBe('converged');
      expect(errorOf(x, optimum)).toBeLessThan(1e-7);
    }
  });

  test('ends a hinge loss within its duality gap', () => {
    const random = new Random('hinge');
    for (const tolerance of [1e-2, 1e-4, 1e-6]) {
      const lists = drawRows(random, 90, 8, true);
      const fit = oracleFit(lists, 'hinge', 1);
      const { status, x } = drive(fleetOf(lists, { loss: 'hinge', l2: 1, layout: sparse }), {
        name,
        tolerance,
      });
      expect(status).toBe('converged');
      expect(hingeCost(fit, x) / hingeCost(fit, minimise(fit))).toBeLessThanOrEqual(1 + tolerance);
    }
  });

  test.each(['squared', 'huber', 'logistic'])('gives a %s loss the same answer in any units', (loss) => {
    const lists = drawRows(new Random('units'), 200, 3, loss === 'logistic');
    const plain = drive(fleetOf(lists, { loss, intercept: true })).x;
    const rescaled = lists.map(([u, v, w, y]) => [1e-6 * u, 1e5 * v, 1000 + w, y]);
    const { status, x } = drive(fleetOf(rescaled, { loss, intercept: true }), { name });
    expect(status).toBe('converged');
    expect(errorOf([1e-6 * x[0], 1e5 * x[1], x[2], x[3] + 1000 * x[2]], plain)).toBeLessThan(1e-6);
  });

  test('finds labels unbounded when they can be separated, wholly or in part', () => {
    const lists = drawRows(new Random('separable'), 60, 2, true);
    const wholly = lists.map(([u, v]) => [u, v, Math.sign(u)]);
    const partly = lists.map(([u, v, y], row) => [u, v, row < 9 && y > 0 ? 1 : 0, y]);
    const oneSided = lists.map(([u, v]) => [u, v, 1]);
    expect(drive(fleetOf(wholly, { loss: 'logistic' }), { name }).status).toBe('unbounded');
    expect(drive(fleetOf(partly, { loss: 'logistic' }), { name }).status).toBe('unbounded');
    expect(drive(fleetOf(oneSided, { loss: 'logistic', l2: 1, intercept: true }), { name }).status).toBe(
      'unbounded',
    );
  });

  test('fits collinear columns', () => {
    const lists = drawRows(new Random('collinear'), 30, 2, false);
    const optimum = minimise(oracleFit(lists, 'squared', 0));
    const { status, x, named } = drive(fleetOf(lists.map(([u, v, y]) => [u, v, 2 * v, y])), { name });
    expect(status).toBe('converged');
    expect(errorOf([x[0], x[1] + 2 * x[2]], optimum)).toBeLessThan(1e-7);
    if (name === 'newton') expect(named).toEqual([1, 2]);
  });
});

describe('newton', () => {
  test('solves least squares in one round', () => {
    const lists = drawRows(new Random('one round'), 40, 4, false);
    const column = (j) => lists.map((list) => list[j]);
    const products = (other) => [0, 1, 2, 3].map((j) => dot(column(j), other));
    const optimum = solveLinear([0, 1, 2, 3].map(column).map(products), products(column(4)));
    const { rounds, x } = drive(fleetOf(lists));
    expect(rounds).toBe(1);
    expect(errorOf(x, optimum)).toBeLessThan(1e-12);
  });

  /** Rows whose cost is the squared distance from the point. */
  const around = (point) => point.map((value, i) => [...point.map((_, j) => Number(i === j)), value]);

  test('meets halfspaces, or proves that they conflict', () => {
    const random = new Random('halfspaces');
    for (let draw = 0; draw < 200; draw++) {
      const point = normals(random, 3, 3);
      const faces = Array.from({ length: 1 + random.below(7) }, () => normals(random, 4));
      const expected = nearestByBruteForce(point, faces);
      const constraints = [{ kind: 'halfspaces', rows: dense(faces) }];
      const { status, x } = drive(fleetOf(around(point), { constraints }));
      expect(status).toBe(expected ? 'converged' : 'infeasible');
      if (expected) expect(errorOf(x, expected)).toBeLessThan(1e-7);
    }
  });

  test('meets a ball', () => {
    const constraints = [{ kind: 'ball', center: [1, 1, 1], radius: 1.3 }];
    expect(errorOf(drive(fleetOf(around([4, 5, 13]), { constraints })).x, [1.3, 1.4, 2.2])).toBeLessThan(
      1e-7,
    );
  });

  test('finds a point that meets the constraints of all, where there is no cost', () => {
    const balls = [
      [0, 3],
      [3, 3],
      [1.5, 6],
    ].map((center) => ({ kind: 'ball', center, radius: 2 }));
    const { status, x } = drive(balls.map((ball) => planOf(2, { kind: 'none' }, [ball])));
    expect(status).toBe('converged');
    expect(Math.max(...balls.map(({ center }) => gap(x, center)))).toBeLessThan(2 + 1e-7);
  });
});

test("epoch takes the steps of the thesis's Algorithm 1", () => {
  const lists = drawRows(new Random('epoch'), 30, 3, true);
  const [m, lambda, progress] = [lists.length, 1 / lists.length, 1e-4];
  const squares = lists.reduce((sum, list) => sum + dot(list.slice(0, -1), list), 0);
  const shortfalls = (w) => lists.map((list) => 1 - list[3] * dot(w, list));
  const smoothed = (s, mu) => (Math.abs(s) <= mu ? (s + mu) ** 2 / (4 * mu) : Math.max(0, s));
  const f = (w, mu) => shortfalls(w).reduce((sum, s) => sum + smoothed(s, mu) / m, (lambda / 2) * dot(w, w));
  const iterates = [];
  let w = [0, 0, 0];
  for (let mu = squares / 9; mu > 0.05; mu /= 2) {
    const L = lambda + squares / (m * mu);
    iterates.push(w);
    for (let k = 0; k <= Math.ceil(1 / -Math.log2(1 - lambda / L)); k++) {
      const before = w;
      const duals = shortfalls(w).map((s) => Math.min(1, Math.max(0, (s + mu) / (2 * mu))));
      w = w.map(
        (value, j) =>
          value -
          (lambda * value -
            dot(
              duals,
              lists.map((list) => list[3] * list[j]),
            ) /
              m) /
            L,
      );
      iterates.push(w);
      if (Math.abs(f(w, mu) - f(before, mu)) / f(before, mu) < progress) break;
    }
  }

  const settings = { name: 'epoch', tolerance: 0, finalSmoothing: 0.05, progress };
  const { status, requests } = drive(fleetOf(lists, { loss: 'hinge', l2: 1 }), settings);
  expect([status, requests.length]).toEqual(['budget', 1 + iterates.length]);
  expect(Math.max(...iterates.map((iterate, k) => gap(iterate, requests[k + 1])))).toBeLessThan(1e-12);
});

describe('the pooled optimum of a problem too large for newton', () => {
  const WIDTH = 600;
  const point = normals(new Random('large'), WIDTH);
  const filled = (value) => point.map(() => value);
  const rows = { ...dense(point.map((value) => [1, value])), layout: 'sparse', width: WIDTH };
  Object.assign(rows, {
    starts: Int32Array.from([...point.keys(), WIDTH]),
    columns: Int32Array.from(point.keys()),
  });
  const pooled = (...constraints) => solvePooled([fitPlan(rows, { l2: 1, constraints })]);
  const free = point.map((value) => value / 2);

  test.each([
    ['box', { lower: filled(0), upper: filled(0.5) }, free.map((value) => Math.min(0.5, Math.max(0, value)))],
    ['ball', { center: filled(0), radius: 2 }, free.map((value) => (2 * value) / Math.hypot(...free))],
    [
      'halfspace',
      { a: filled(1), b: -100 },
      free.map((value) => value - (dot(free, filled(1)) + 100) / WIDTH),
    ],
  ])('meets a %s', (kind, keys, expected) => {
    const { status, x } = pooled({ kind, ...keys });
    expect(status).toBe('converged');
    expect(errorOf(x, expected)).toBeLessThan(1e-4);
  });

  test('is infeasible when its constraints conflict', () => {
    const box = { kind: 'box', lower: filled(1), upper: filled(2) };
    expect(pooled(box, { kind: 'ball', center: filled(0), radius: 2 }).status).toBe('infeasible');
  });
});
