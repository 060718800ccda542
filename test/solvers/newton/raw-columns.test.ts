import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/math/random.ts';
import { dense, dot, fitPlan, gap, normals } from '../../problems/plans.ts';
import { drive } from '../drive.ts';

const NODES = 4;
const NO_ROWS = -100;

function solve(lists, { l2 = 0, start, ...keys } = {}) {
  const width = (lists[0]?.length ?? 2) - 1;
  const dealt = (node) =>
    dense(
      lists.filter((_, row) => row % NODES === node),
      width,
    );
  const plans = Array.from({ length: NODES }, (_, node) =>
    fitPlan(dealt(node), { intercept: true, l2: l2 / NODES, ...keys }),
  );
  return drive(plans, { start, tolerance: keys.loss === 'hinge' ? 1e-4 : 1e-8 });
}

const errorOf = (x, optimum) => gap(x, optimum) / Math.hypot(...optimum);
const range = (count) => Array.from({ length: count }, (_, i) => i);

/** Each point twice, once above the plane and once as far below, so that the plane is the exact optimum. */
function around(points, truth, residual) {
  return points.flatMap((a, i) => [1, -1].map((side) => [...a, dot([...a, 1], truth) + side * residual(i)]));
}

describe.each(['squared', 'huber'])('under the %s loss', (loss) => {
  test.each([1e3, 1.76e9, 1.76e12])('a spread of 30 under an offset of %d keeps its slope', (offset) => {
    const truth = [3, 7 - 3 * offset];
    const { status, x, named } = solve(
      around(
        range(30).map((i) => [offset + i]),
        truth,
        (i) => (i % 7) / 4,
      ),
      { loss },
    );
    expect([status, named]).toEqual(['converged', []]);
    expect(Math.abs(x[0] - 3)).toBeLessThan(3e-8);
    expect(errorOf(x, truth)).toBeLessThan(1e-8);
  });

  test('powers of the year give their coefficients', () => {
    const truth = [-8, 4, 0.25, 16];
    const points = range(60).map((i) => [1, 2, 3].map((power) => (1960 + i) ** power));
    const { status, x } = solve(
      around(points, truth, () => 2 ** -12),
      { loss },
    );
    expect(status).toBe('converged');
    expect(errorOf(x, truth)).toBeLessThan(1e-8);
  });

  test.each([2 ** -60, 2 ** 60])('an answer of size %d is as good as any', (size) => {
    const truth = [2 * size, -5 * size];
    const lists = around(
      range(20).map((i) => [i]),
      truth,
      (i) => size * (i % 3),
    );
    const { status, x } = solve(lists, { loss, delta: 1.5 * size });
    expect(status).toBe('converged');
    expect(errorOf(x, truth)).toBeLessThan(1e-8);
  });

  test('a constant column is named beside Unix time, which is not', () => {
    const lists = around(
      range(3000).map((i) => [1.76e9 + i, 101325.3]),
      [2, 0, -3.52e9],
      () => 0.5,
    );
    const { status, x, named } = solve(lists, { loss });
    expect([status, named]).toEqual(['converged', [1, 2]]);
    expect(x[0]).toBeCloseTo(2, 7);
  });
});

test("a median is found where Huber's δ is a billionth of the residuals", () => {
  const { status, x } = solve(
    [-7e9, 1e9, 3e9, 4e9, 90e9].map((y) => [y]),
    { loss: 'huber' },
  );
  expect([status, Math.round(x[0])]).toEqual(['converged', 3e9]);
});

test('the digits claimed for a fit that doubles cannot prove are right', () => {
  const truth = [2 ** -40, 2 ** -40];
  const { status, x, named } = solve(
    around(
      range(20).map((i) => [i]),
      truth,
      () => 1,
    ),
  );
  const digits = -1 - named[0];
  expect(status).toBe('budget');
  expect(digits).toBeGreaterThan(1);
  expect(errorOf(x, truth)).toBeLessThan(10 ** -digits);
});

test('a ridge that rounding hides gives no claim that a variable is undetermined', () => {
  const lists = around(
    range(20).map((i) => [1e15 * i, 1e15 * i]),
    [1, 1, 0],
    () => 1e15,
  );
  expect(solve(lists, { l2: 1e-6 })).toMatchObject({ status: 'budget', named: [-1] });
});

test.each([1e-3, 1e-8])('a separable hinge with an l2 of %d has the widest margin', (l2) => {
  const random = new Random('margin');
  const far = range(60).map((i) => [
    (i % 2 ? 1 : -1) * (1 + random.uniform()),
    ...normals(random, 1),
    i % 2 ? 1 : -1,
  ]);
  const { status, x } = solve([...far, [0.5, 0, 1], [-0.5, 0, -1]], { loss: 'hinge', l2 });
  expect(status).toBe('converged');
  expect(errorOf(x, [2, 0, 0])).toBeLessThan(1e-3);
});

test.each(['squared', 'huber', 'logistic', 'hinge'])('no rows is no answer under the %s loss', (loss) => {
  for (const start of [undefined, [3, 4]]) {
    expect(solve([], { loss, l2: 1, start })).toMatchObject({ status: 'budget', named: [NO_ROWS] });
  }
});

test('labels that are all alike are found so from an old answer too', () => {
  const lists = range(12).map((i) => [i, 1]);
  expect(solve(lists, { loss: 'logistic', l2: 1, start: [0.1, 0.2] }).status).toBe('unbounded');
});

test.each([1e18, 3.4e38])("one target of %d pulls on Huber's fit no more than one of 100", (outlier) => {
  const lists = around(
    range(20).map((i) => [i]),
    [2, 5],
    () => 0.5,
  );
  const { status, x } = solve([...lists, [3, outlier]], { loss: 'huber' });
  expect(status).toBe('converged');
  expect(errorOf(x, solve([...lists, [3, 100]], { loss: 'huber' }).x)).toBeLessThan(1e-8);
});
