import { describe, expect, test } from 'vitest';
import { simulate } from '../../../sim/simulate.ts';
import { Random } from '../../../src/math/random.ts';
import { dense, dot, fitPlan, gap, normals, planOf } from '../../problems/plans.ts';
import { load } from '../../scenario/files.ts';
import { drive } from '../drive.ts';
import { exactFit } from './exact-fit.ts';

function solve(lists, { l2 = 0, ...keys } = {}, settings = {}) {
  const parts = [0, 1, 2].map((node) => dense(lists.filter((_, row) => row % 3 === node)));
  const plans = parts.map((rows) => fitPlan(rows, { intercept: true, l2: l2 / 3, ...keys }));
  const result = drive(plans, { name: 'lbfgs', ...settings });
  return { ...result, digits: -1 - result.named.at(-1) };
}

const errorOf = (x, optimum) => gap(x, optimum) / Math.hypot(...optimum);

/** Rows whose target follows the first column's departure from its first value. */
function rowsOf(random, featuresOf, unit = 1) {
  const rows = Array.from({ length: 45 }, (_, row) => featuresOf(random, row));
  return rows.map((row) => [...row, unit * (3 + 2 * (row[0] - rows[0][0]) + random.normal())]);
}

const offsetBy = (offset) => (random) => [offset + random.normal(), random.normal()];
const powers = (degree, from) => (_, row) =>
  Array.from({ length: degree }, (_, j) => (from + row / 4) ** (j + 1));
const twins = (apart) => (random) => [random.normal()].flatMap((u) => [u, u + apart * random.normal()]);

describe.each([1e-9, 1, 1e13])('with targets of size %d', (unit) => {
  test.each([
    ['plain columns', offsetBy(0)],
    ['pascals', offsetBy(1e5)],
    ['a cubic', powers(3, 0)],
    ['columns that nearly cancel', twins(1e-4)],
  ])('lbfgs knows that it has solved %s', (name, featuresOf) => {
    for (const l2 of [0, 1e-9, 1]) {
      const lists = rowsOf(new Random(name), featuresOf, unit);
      const { status, x } = solve(lists, { l2 });
      expect(status).toBe('converged');
      expect(errorOf(x, exactFit(lists, l2))).toBeLessThan(1e-8);
    }
  });

  test.each([
    ['Unix seconds', offsetBy(1.76e9)],
    ['Unix milliseconds', offsetBy(1.76e12)],
    ['a quartic in the year', powers(4, 2000)],
    ['ten powers', powers(10, 3)],
    ['columns that all but cancel', twins(1e-11)],
  ])('lbfgs claims no more than it has on %s', (name, featuresOf) => {
    const lists = rowsOf(new Random(name), featuresOf, unit);
    const { status, x, digits } = solve(lists);
    const claimed = status === 'converged' ? 1e-8 : digits > 0 ? 10 ** -digits : Infinity;
    expect(['converged', 'budget']).toContain(status);
    expect(errorOf(x, exactFit(lists))).toBeLessThan(claimed);
  });
});

test.each([1e6, 1e8, 1e10, 1e11])('the intercept under an offset of %d hides no wrong weight', (offset) => {
  for (const unit of [1e-6, 1e-4, 1]) {
    const random = new Random(`hidden ${unit}`);
    const lists = Array.from({ length: 80 }, (_, row) => {
      const u = random.normal();
      const twin = u + 1e-6 * random.normal();
      return [offset + row, unit * u, twin, 0.01 * row + u + 0.01 * random.normal()];
    });
    const { status, x, digits } = solve(lists, { l2: 1e-9 });
    const claimed = status === 'converged' ? 1e-8 : digits > 0 ? 10 ** -digits : Infinity;
    expect(errorOf(x.slice(0, 3), exactFit(lists, 1e-9).slice(0, 3))).toBeLessThan(claimed);
  }
});

test('weights of 0 beside a level are an answer', () => {
  const lists = rowsOf(new Random('level'), offsetBy(10)).map(([u, v]) => [u, 1000 * v, 21.3]);
  const { status, x } = solve(lists);
  expect(status).toBe('converged');
  expect(errorOf(x, [0, 0, 21.3])).toBeLessThan(1e-8);
});

test('short of the tolerance, it answers with its best point and trusts some digits', () => {
  const lists = rowsOf(new Random('best'), offsetBy(1e10));
  const { status, x, digits } = solve(lists, {}, { tolerance: 1e-14 });
  expect(status).toBe('budget');
  expect(digits).toBeGreaterThanOrEqual(3);
  expect(errorOf(x, exactFit(lists))).toBeLessThan(10 ** -digits);
});

test.each([
  ['a multiple of another', ([u, v]) => [u, v, 3 * v], [1, 2]],
  ['constant', ([u, v]) => [u, v, 7], [2, 3]],
])('a column that is %s is named', (name, widen, undetermined) => {
  const lists = rowsOf(new Random(name), offsetBy(10));
  const { status, x, named } = solve(lists.map((list) => [...widen(list), list[2]]));
  expect([status, named]).toEqual(['converged', undetermined]);
  const [a, b, level] = exactFit(lists);
  for (const [u, v] of lists) expect(dot([...widen([u, v]), 1], x)).toBeCloseTo(a * u + b * v + level, 7);
});

test.each([5, 21.5, 1013.2])('a sensor that is stuck at %d leaves the fit as it is without it', (level) => {
  const random = new Random('stuck');
  const decimal = (value) => Number(value.toFixed(1));
  for (let table = 0; table < 40; table++) {
    const lists = Array.from({ length: 6 }, () => decimal(random.normal())).map((u) => [
      u,
      decimal(2 * u + random.normal()),
    ]);
    const { x } = solve(lists.map(([u, y]) => [u, level, y]));
    expect(errorOf([x[0], level * x[1] + x[2]], exactFit(lists))).toBeLessThan(1e-8);
  }
});

test('a stuck sensor does not hide that labels are separated but for a tie', () => {
  const above = [-0.9, -0.8, -0.6, -0.4, -0.4, -0.3, -0.2, -0.1, -0.1, 0.1, 0.1].map((u) => [u, 5, 1]);
  const below = [0.1, 0.4, 0.5, 0.5, 0.6, 0.7, 0.8, 0.9, 1].map((u) => [u, 5, -1]);
  const lists = [...above, ...below];
  // Each order of the rows rounds in its own way.
  for (let first = 0; first < lists.length; first++) {
    const { status } = solve([...lists.slice(first), ...lists.slice(0, first)], { loss: 'logistic' });
    expect(['unbounded', 'budget']).toContain(status);
  }
});

test('an answer of 0 is found among readings that cancel', () => {
  const lists = [0.1, 0.2, -0.3].flatMap((y) => [
    [1, y],
    [2, y],
  ]);
  const { status, x } = solve(lists);
  expect(status).toBe('converged');
  expect(Math.hypot(...x)).toBeLessThan(1e-14);
});

test("Huber's loss reaches a level that is 1e13 times its delta", () => {
  const { status, x } = solve(
    [0, 0.5, 1, 90, -70].map((y) => [1e13 + y]),
    { loss: 'huber' },
  );
  expect(status).toBe('converged');
  expect(errorOf(x, [1e13])).toBeLessThan(1e-8);
});

test('labels that overlap are not called separable for their raw columns', () => {
  const random = new Random('overlap');
  for (const featuresOf of [offsetBy(1e7), twins(1e-6), powers(3, 500)]) {
    const lists = rowsOf(random, featuresOf).map((list) => [
      ...list.slice(0, -1),
      Math.sign(random.normal()),
    ]);
    expect(['converged', 'budget']).toContain(solve(lists, { loss: 'logistic' }).status);
  }
});

test('a start that is worse than 0 is not used', () => {
  const lists = rowsOf(new Random('start'), offsetBy(0));
  const cold = solve(lists, { l2: 1 });
  expect(solve(lists, { l2: 1 }, { start: [1e40, -1e40, 1] }).x).toEqual(
    cold.x.map((v) => expect.closeTo(v, 7)),
  );
  expect(solve(lists, { l2: 1 }, { start: cold.x }).rounds).toBeLessThan(cold.rounds);
});

describe('a cost that is no fit', () => {
  /** Σ bend·(x − centre)²/2 − tilt·x */
  function solveBowl(bends, centre, tilt = bends.map(() => 0)) {
    const evaluate = (gradient, x) => {
      gradient.set(bends.map((bend, j) => bend * (x[j] - centre[j]) - tilt[j]));
      return bends.reduce((sum, bend, j) => sum + (bend * (x[j] - centre[j]) ** 2) / 2 - tilt[j] * x[j], 0);
    };
    return drive([planOf(bends.length, { kind: 'custom', problem: { cost: { evaluate } } })], {
      name: 'lbfgs',
    });
  }

  test.each([1e-20, 1, 1e20])('is solved for an answer of size %d', (size) => {
    const centre = normals(new Random('bowl'), 3, size);
    const { status, x } = solveBowl([1, 30, 0.01], centre);
    expect(status).toBe('converged');
    expect(errorOf(x, centre)).toBeLessThan(1e-8);
  });

  test.each([[[0, 0, 0]], [[1, 5, 0]]])('is unbounded along a line, with the bends %j', (bends) => {
    const { status, rounds } = solveBowl(bends, [1, 2, 3], [0, 0, 1]);
    expect(status).toBe('unbounded');
    expect(rounds).toBeLessThan(1000);
  });
});

test.each([
  ['lbfgs', 'squared'],
  ['lbfgs', 'hinge'],
  ['epoch', 'hinge'],
])('%s has no answer for a %s loss with no rows', async (solver, loss) => {
  const problem = { kind: 'fit', loss, data: 'd.csv', owner: 'node', features: ['a'], target: 'y' };
  const network = { topology: 'line', nodes: 3, events: [{ at: 0, crash: 3 }] };
  const scenario = await load({ problem, network, solver }, { 'd.csv': 'node,a,y\n3,1,1\n3,2,0\n' });
  expect(await simulate(scenario)).toMatchObject({
    status: 'budget',
    message: expect.stringContaining('has a row'),
  });
});
