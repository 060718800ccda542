import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/math/random.ts';
import { dot, gap, planOf } from '../../problems/plans.ts';
import { drive } from '../drive.ts';

const box = (dimension, lower, upper) => ({
  kind: 'box',
  lower: Array(dimension).fill(lower),
  upper: Array(dimension).fill(upper),
});
const halfspace = (a, b) => ({ kind: 'halfspace', a, b });

/** Minimises q·x, with one list of constraints for each node. The first is the root's. */
function solveLinear(q, ...known) {
  const evaluate = (gradient, x) => {
    gradient.set(q.map((entry) => entry / known.length));
    return dot(q, x) / known.length;
  };
  const cost = { kind: 'custom', problem: { cost: { quadratic: true, evaluate, curvatureInto() {} } } };
  return drive(known.map((constraints) => planOf(q.length, cost, constraints, true)));
}

describe('a linear programme', () => {
  const random = new Random('knapsack');
  const worth = Array.from({ length: 40 }, () => 1 + random.uniform());
  const weight = worth.map(() => 1 + random.uniform());
  const greedy = worth.map(() => 0);
  let room = 20;
  for (const j of [...worth.keys()].sort((a, b) => worth[b] / weight[b] - worth[a] / weight[a])) {
    greedy[j] = Math.max(0, Math.min(1, room / weight[j]));
    room -= greedy[j] * weight[j];
  }

  test.each([1e-9, 1, 1e9])('fills a knapsack of size %d greedily, whoever knows the bounds', (size) => {
    const [bounds, capacity] = [box(40, 0, size), halfspace(weight, 20 * size)];
    const q = worth.map((entry) => -entry);
    const [known, unknown] = [solveLinear(q, [bounds], [capacity]), solveLinear(q, [capacity], [bounds])];
    for (const { status, x, named } of [known, unknown]) {
      expect([status, named]).toEqual(['converged', []]);
      expect(
        gap(
          x.map((entry) => entry / size),
          greedy,
        ),
      ).toBeLessThan(1e-8);
    }
    expect(known.rounds).toBeLessThan(8);
  });

  test.each([
    [40, 0],
    [100, 0],
    [100, Math.cos(Math.PI / 2)],
  ])('in %d variables is not held back by a slack cut on two, whose other entries are %d', (size, rest) => {
    const ones = Array(size).fill(1);
    const cut = halfspace(Array(size).fill(rest).with(2, -2).with(13, 3), 16);
    const lower = ones.map((_, j) => (j === 2 ? -4 : j === 13 ? 1 : -1));
    const bounds = { kind: 'box', lower, upper: lower.map((entry) => entry + 2) };
    const { status, x } = solveLinear(ones, [cut], [bounds]);
    expect(status).toBe('converged');
    expect(gap(x, lower)).toBeLessThan(1e-8);
  });

  test('names the variables of a tie, and not one that a constraint never met pins down', () => {
    expect(solveLinear([1, 0], [], [box(2, -1, 1)]).named).toEqual([1]);
    expect(solveLinear([1, 0], [box(2, -1, 1)], [{ kind: 'hyperplane', a: [0, 1], b: 0 }]).named).toEqual([]);
  });

  test('tells a far bound from none', () => {
    expect(solveLinear([-1, -1], [halfspace([1, -1], 0)], [halfspace([0, 1], 1e18)]).x).toEqual(
      [1e18, 1e18].map((entry) => expect.closeTo(entry, -10)),
    );
    expect(solveLinear([-1, -1], [halfspace([1, -1], 0)], [halfspace([0, -1], 1)]).status).toBe('unbounded');
  });

  test('names the owners of constraints that conflict', () => {
    const { status, named } = solveLinear(
      [1, 2],
      [],
      [box(2, 0, 1)],
      [halfspace([1, 0], 5)],
      [halfspace([-1, -1], -2.001)],
    );
    expect([status, named]).toEqual(['infeasible', [1, 3]]);
  });
});

describe('a plant that doubles at every step', () => {
  const EFFORT = 0.1;
  function solveControl(horizon, constraints = []) {
    const dynamics = { A: [[2]], B: [[1]], initial: [1], horizon };
    const cost = { kind: 'control', dynamics, target: [0], linearEffort: 0, quadraticEffort: EFFORT };
    return drive(
      [0, 1, 2].map((node) => planOf(horizon, cost, node === 2 ? constraints : [], constraints.length > 0)),
    );
  }

  function riccati(horizon, state) {
    const gains = [];
    for (let t = 0, P = 1; t < horizon; t++) {
      gains.unshift((2 * P) / (EFFORT + P));
      P = 1 + (4 * P * EFFORT) / (EFFORT + P);
    }
    return gains.map((gain) => {
      const input = -gain * state;
      state = 2 * state + input;
      return input;
    });
  }

  test.each([8, 40, 90])("gets Riccati's inputs over %d steps", (horizon) => {
    const { status, x } = solveControl(horizon);
    expect(status).toBe('converged');
    expect(gap(x, riccati(horizon, 1))).toBeLessThan(1e-10);
  });

  test('saturates its first input, and then follows Riccati', () => {
    const { status, x } = solveControl(70, [box(70, -1.5, 1.5)]);
    expect(status).toBe('converged');
    expect(gap(x, [-1.5, ...riccati(69, 0.5)])).toBeLessThan(1e-9);
  });

  test('holds its inputs at their limit when it runs away', () => {
    const { status, x } = solveControl(16, [box(16, -0.5, 0.5)]);
    expect(status).toBe('converged');
    expect(gap(x, Array(16).fill(-0.5))).toBeLessThan(1e-9);
  });
});

test.each([0.1, 0])(
  'logarithms are maximised, though they have no value at 0, above a bound of %d',
  (lower) => {
    function evaluate(gradient, [a, b]) {
      gradient.set([-1 / a, -2 / b]);
      return -Math.log(a) - 2 * Math.log(b);
    }
    const curvatureInto = (triangle, [a, b]) => triangle.set([1 / a ** 2, 0, 2 / b ** 2]);
    const cost = { kind: 'custom', problem: { cost: { quadratic: false, evaluate, curvatureInto } } };
    const { status, x } = drive(
      [[box(2, lower, 10)], [halfspace([1, 1], 3)]].map((known) => planOf(2, cost, known)),
    );
    expect(status).toBe('converged');
    expect(gap(x, [1, 2])).toBeLessThan(1e-8);
  },
);
