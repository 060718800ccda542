import { describe, expect, test } from 'vitest';
import { Random } from '../../src/math/random.ts';
import { build, dense, dot, fitPlan, gap, normals, planOf, sparse } from './plans.ts';

const DRAWS = 60;

/** The definitions, written from the manual. */
const LOSSES = {
  squared: (score, y) => (score - y) ** 2 / 2,
  huber: (score, y) =>
    Math.abs(score - y) <= 0.7 ? (score - y) ** 2 / 2 : 0.7 * (Math.abs(score - y) - 0.35),
  logistic: (score, y) => Math.log(1 + Math.exp(-y * score)),
  hinge: (score, y) => Math.max(0, 1 - y * score),
  'squared-hinge': (score, y) => Math.max(0, 1 - y * score) ** 2,
  'smooth-hinge': (score, y) =>
    Math.abs(1 - y * score) <= 0.5 ? (1.5 - y * score) ** 2 / 2 : Math.max(0, 1 - y * score),
};

function drawFit(random, loss) {
  const intercept = random.below(2) === 1;
  const width = 1 + random.below(4);
  const lists = Array.from({ length: 1 + random.below(150) }, () => [
    ...normals(random, width).map((value) => value * random.below(2)),
    loss === 'squared' || loss === 'huber' ? random.normal() : 2 * random.below(2) - 1,
  ]);
  const rows = random.below(2) ? dense(lists) : sparse(lists);
  const penalised = (x) => (loss.endsWith('hinge') ? x : x.slice(0, width));
  const scoreOf = (list, x) => dot(list.slice(0, -1), x) + (intercept ? x[width] : 0);
  return {
    plan: fitPlan(rows, { loss, intercept, l2: 0.3, delta: 0.7, smoothing: 0.5 }),
    value: (x) =>
      lists.reduce(
        (sum, list) => sum + LOSSES[loss](scoreOf(list, x), list.at(-1)),
        0.15 * dot(penalised(x), x),
      ),
  };
}

function drawLocate(random) {
  const width = 2 + random.below(2);
  const lists = Array.from({ length: 5 }, () => [...normals(random, width, 2), 3 * random.uniform()]);
  const beyond = (list, x) => Math.hypot(gap(x, list), 0.2) - list.at(-1);
  return {
    plan: planOf(width, { kind: 'locate', rows: dense(lists), sharpness: 3, epsilon: 0.2 }),
    value: (x) => lists.reduce((sum, list) => sum + Math.log(1 + Math.exp(3 * beyond(list, x))) / 3, 0),
  };
}

function drawControl(random) {
  const [A, B] = [0, 1].map(() => [normals(random, 2, 0.6), normals(random, 2, 0.6)]);
  const [initial, target] = [normals(random, 2), normals(random, 2)];
  const dynamics = { A, B, initial, horizon: 3 };
  return {
    plan: planOf(6, { kind: 'control', dynamics, target, linearEffort: 0.1, quadraticEffort: 0.2 }),
    value(x) {
      let sum = 0;
      for (let t = 0, state = initial; t < 3; t++) {
        const u = x.slice(2 * t, 2 * t + 2);
        state = [0, 1].map((i) => dot(A[i], state) + dot(B[i], u));
        sum += gap(state, target) ** 2 + 0.1 * (u[0] + u[1]) + 0.2 * dot(u, u);
      }
      return sum;
    },
  };
}

const KINDS = {
  ...Object.fromEntries(Object.keys(LOSSES).map((loss) => [loss, (random) => drawFit(random, loss)])),
  locate: drawLocate,
  control: drawControl,
};

describe.each(Object.entries(KINDS))('%s', (name, draw) => {
  function forAll(check) {
    const random = new Random(name);
    for (let i = 0; i < DRAWS; i++) {
      const { plan, value } = draw(random);
      const { cost } = build(plan);
      const gradientAt = (x) => {
        const gradient = new Float64Array(x.length);
        cost.gradientInto(gradient, Float64Array.from(x));
        return gradient;
      };
      const [x, direction] = [normals(random, plan.dimension), normals(random, plan.dimension)];
      const moved = (by) => x.map((entry, j) => entry + by * direction[j]);
      check({ cost, value, gradientAt, x, direction, moved });
    }
  }

  test('the value is that of the definition, and the gradient its slope', () => {
    forAll(({ cost, value, gradientAt, x, direction, moved }) => {
      const gradient = new Float64Array(x.length);
      expect(cost.evaluate(gradient, Float64Array.from(x))).toBeCloseTo(value(x), 9);
      expect(gap(gradient, gradientAt(x))).toBeLessThan(1e-9);
      expect(dot(gradient, direction)).toBeCloseTo((value(moved(1e-7)) - value(moved(-1e-7))) / 2e-7, 3);
    });
  });

  if (name === 'hinge') return;
  test("the curvature is the gradient's slope, and lies within the stated range", () => {
    forAll(({ cost, gradientAt, x, direction, moved }) => {
      const triangle = new Float64Array((x.length * (x.length + 1)) / 2);
      cost.curvatureInto(triangle, Float64Array.from(x), 0);
      let bend = 0;
      for (let i = 0, at = 0; i < x.length; i++) {
        for (let j = i; j < x.length; j++)
          bend += (i === j ? 1 : 2) * triangle[at++] * direction[i] * direction[j];
      }
      const slopes = [1e-7, -1e-7].map((by) => dot(gradientAt(moved(by)), direction));
      expect(bend).toBeCloseTo((slopes[0] - slopes[1]) / 2e-7, 3);

      const range = new Float64Array(2);
      cost.curvatureRangeInto(range);
      expect(bend / dot(direction, direction)).toBeGreaterThanOrEqual(range[0] - 1e-6);
      expect(bend / dot(direction, direction)).toBeLessThanOrEqual(range[1] + 1e-6);
    });
  });
});

test('a window holds the latest rows, and the cost follows it only at a commit', () => {
  const { cost, window } = build(fitPlan(dense([], 0), { intercept: true, window: 3 }));
  const slopeAtZero = () => {
    const gradient = new Float64Array(1);
    cost.gradientInto(gradient, new Float64Array(1));
    return gradient[0];
  };
  for (const level of [1, 2, 4, 8]) window.add([], level);
  expect([window.add([], Number.NaN), window.add([1], 1)]).toEqual([false, false]);
  expect(slopeAtZero()).toBe(0);
  expect([window.commit(), slopeAtZero()]).toEqual([true, -14]);
  window.add([], 2);
  expect([window.commit(), slopeAtZero()]).toEqual([false, -14]);
  window.add([], 16);
  expect([window.commit(), slopeAtZero()]).toEqual([true, -26]);
});
