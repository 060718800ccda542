import { readdirSync, readFileSync } from 'node:fs';
import loadHighs from 'highs';
import { expect, test } from 'vitest';
import { Dice } from '../../../bench/sweep/dice.ts';
import { drawTrial } from '../../../bench/sweep/families/registry.ts';
import { ball, cone, halfspace } from '../../../bench/sweep/oracle/constraints.ts';
import { controlCost, statesOf } from '../../../bench/sweep/oracle/control.ts';
import { Quadratic } from '../../../bench/sweep/oracle/cost.ts';
import { fitProgramme } from '../../../bench/sweep/oracle/fit.ts';
import { locateCost } from '../../../bench/sweep/oracle/locate.ts';
import { minimise } from '../../../bench/sweep/oracle/minimise.ts';
import { double, reals, zeros } from '../../../bench/sweep/oracle/real.ts';
import { range } from '../../../bench/sweep/trial.ts';
import { minimise as descendCoordinates } from '../../support/coordinate-descent.ts';

const rowsOf = (lists) => lists.map((list) => ({ a: list.slice(0, -1), y: list.at(-1) }));
const solveFit = (lists, keys = {}) =>
  minimise(
    fitProgramme(
      { loss: 'squared', features: lists[0].length - 1, intercept: true, l2: 0, ...keys },
      rowsOf(lists),
      [],
    ),
  );
const expectAt = ({ x }, expected, digits = 12) => {
  for (const [j, value] of expected.entries()) expect(double(x[j])).toBeCloseTo(value, digits);
};

test('imports nothing from outside its folder', () => {
  const folder = 'bench/sweep/oracle';
  const sources = readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`, 'utf8'));
  expect(sources.join('').match(/from '(?!\.\/).*/g)).toBeNull();
});

test.each(['squared', 'huber'])('finds a slope under an offset of 1e12 with the %s loss', (loss) => {
  // The residuals are orthogonal to both columns.
  const lists = [1, -1, -1, 1].map((residual, t) => [1e12 + t / 64, 3 * (1e12 + t / 64) + 5 + residual / 2]);
  const solution = solveFit(lists, { loss });
  expectAt(solution, [3, 5], 3);
  expect(double(solution.x[0])).toBeCloseTo(3, 13);
  expect(solution.undetermined).toEqual([]);
});

test('recovers a polynomial of degree 10 exactly', () => {
  const powers = range(21).map((t) => range(10).map((j) => t ** (j + 1)));
  expectAt(solveFit(powers.map((a) => [...a, a.reduce((sum, value) => sum + value, 1)])), Array(11).fill(1));
});

test('tells columns that are dependent, if only to rounding, from those that nearly are', () => {
  const withThird = (third) => solveFit(range(9).map((t) => [t % 2, t, third(t), Math.sin(t)])).undetermined;
  expect(withThird((t) => 2 * t)).toEqual([1, 2, 3]);
  expect(withThird((t) => 0.1 * t)).toEqual([1, 2, 3]);
  expect(withThird(() => 7)).toEqual([2, 3]);
  expect(withThird((t) => t + 1e-10 * t * t)).toEqual([]);
});

test('knows that a Huber fit is one of many, even at the edge of them', () => {
  const solution = solveFit([[5], [15]], { loss: 'huber' });
  expect(solution.undetermined).toEqual([0]);
  expect(Math.abs(double(solution.x[0]) - 10)).toBeLessThanOrEqual(4 + 1e-12);
});

test('knows when labels can be separated, also but for a tie', () => {
  const statusOf = (xs, labels) =>
    solveFit(
      xs.map((x, i) => [x, labels[i]]),
      { loss: 'logistic' },
    ).status;
  expect(statusOf([0, 1, 2, 3], [-1, -1, 1, 1])).toBe('unbounded');
  expect(statusOf([0, 1, 1, 3], [-1, -1, 1, 1])).toBe('unbounded');
  expect(statusOf([0, 1, 0.999, 3], [-1, -1, 1, 1])).toBe('optimal');
});

test.each(['squared', 'huber', 'logistic', 'squared-hinge', 'hinge'])(
  'agrees with coordinate descent on the %s loss',
  (loss) => {
    const dice = new Dice(loss);
    const lists = range(20).map(() => [...dice.vector(3, 2), dice.sign()]);
    const free = { lower: Array(3).fill(-Infinity), upper: Array(3).fill(Infinity) };
    const expected = descendCoordinates({ loss, rows: rowsOf(lists), l2: 0.5, ...free });
    expectAt(solveFit(lists, { loss, l2: 0.5, intercept: false }), expected, 8);
  },
);

test('agrees with closed forms on curved sets, a plant and a pair of anchors', () => {
  const linear = (...constraints) =>
    minimise({ dimension: 2, cost: new Quadratic(zeros(2), reals([-3, -4])), constraints });
  expectAt(linear(ball([1, 1], 5)), [4, 5]);
  expectAt(linear(cone([0, 0], 10, 2)), [3, 4]);
  expect(linear(ball([0, 0], 1), halfspace([1, 0], -1.000001)).status).toBe('infeasible');

  // With no price on effort, the first input takes the state to the target and the others hold it there.
  const plant = { A: [[2]], B: [[1]], initial: [1], horizon: 40, linearEffort: 0, quadraticEffort: 0 };
  const cost = controlCost(plant, statesOf(plant), [[2], [4]]);
  expectAt(minimise({ dimension: 40, cost, constraints: [] }), [1, ...Array(39).fill(-3)]);

  const anchors = rowsOf([
    [1e6, 0, 1],
    [1e6 + 6, 8, 1],
  ]);
  expectAt(minimise({ dimension: 2, cost: locateCost(anchors, 2, 0.1), constraints: [] }), [1e6 + 3, 4], 8);
});

test('agrees with HiGHS on the linear programmes that the sweep draws', async () => {
  const highs = await loadHighs();
  const sumOf = (a) =>
    a.map((value, j) => `${value < 0n ? '-' : '+'} ${Math.abs(double(value))} x${j}`).join(' ');
  const seen = new Set();
  for (const seed of range(120)) {
    const { problem, network } = drawTrial(seed, seed % 2 ? 'linear' : 'degenerate');
    const programme = problem.programmeOf(range(network.count));
    const { dimension, cost, constraints } = programme;
    // HiGHS has absolute tolerances, and takes no curved sets.
    if (problem.isHarsh || constraints.some((each) => typeof each === 'function')) continue;
    const text = [
      `Minimize\n ${sumOf(cost.model(zeros(dimension)).gradient)}\nSubject To`,
      ...constraints.map(({ normal, bound }, i) => ` c${i}: ${sumOf(normal)} <= ${double(bound)}`),
      'Bounds',
      ...range(dimension).map((j) => ` x${j} free`),
      'End',
    ].join('\n');
    const expected = highs.solve(text, { presolve: 'off' });
    const { status, x } = minimise(programme);
    expect(status).toBe(expected.Status.toLowerCase());
    if (x) expect(double(cost.value(x))).toBeCloseTo(expected.ObjectiveValue, 7);
    seen.add(status);
  }
  expect(seen).toEqual(new Set(['optimal', 'infeasible', 'unbounded']));
});
