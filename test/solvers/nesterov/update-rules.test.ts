import { describe, expect, test } from 'vitest';
import { gap, nearestByBruteForce } from '../../problems/plans.ts';
import { bothWays, iteratesOf, scenarioOf } from './fleets.ts';

// The papers' matrix forms. A fleet's state is a matrix with one row for each node.
const N = 5;
const nodes = [...Array(N).keys()];
const matrix = (entry) => nodes.map((i) => nodes.map((j) => entry(i, j)));
const times = (W, X) => W.map((row) => X[0].map((_, c) => row.reduce((sum, w, j) => sum + w * X[j][c], 0)));
const sum = (a, X, b, Y) => X.map((row, i) => row.map((x, c) => a * x + b * Y[i][c]));
const power = (W, count, X) => (count === 0 ? X : power(W, count - 1, times(W, X)));
const ZERO = nodes.map(() => [0, 0]);

// Rows (u, target) of a Huber fit with an intercept. Some residuals lie on each side of δ = 1.
const ROWS = [
  [
    [0.5, 4],
    [-1, 0.3],
  ],
  [[1, -2]],
  [
    [0.2, 0.5],
    [0.9, 1.5],
    [-0.4, -3],
  ],
  [[-0.7, 0.1]],
  [[0.3, 2.2]],
];
const gradients = (X) =>
  X.map(([w, c], i) =>
    ROWS[i].reduce(
      (g, [u, target]) => {
        const pull = Math.max(-1, Math.min(1, w * u + c - target));
        return [g[0] + pull * u, g[1] + pull];
      },
      [0, 0],
    ),
  );

const HALFSPACE = { kind: 'halfspace', a: [1, 2], b: 0.1 };
const project = (X) =>
  X.map(([w, c]) => {
    const excess = Math.max(0, w + 2 * c - 0.1) / 5;
    return [w - excess, c - 2 * excess];
  });

const LINKS = [
  [0, 1],
  [1, 2],
  [2, 3],
  [3, 4],
  [1, 3],
];
const linked = (i, j) => bothWays(LINKS).some(([a, b]) => a === i && b === j);
const degree = (i) => nodes.filter((j) => linked(i, j)).length;
function stochastic(weight) {
  const off = matrix((i, j) => (linked(i, j) ? weight(i, j) : 0));
  return matrix((i, j) => (i === j ? 1 - off[i].reduce((a, b) => a + b) : off[i][j]));
}
const METROPOLIS = stochastic((i, j) => 1 / (1 + Math.max(degree(i), degree(j))));
const UNIFORM = stochastic(() => 1 / N);

/** μ̄ = ‖W − J‖, by the power method. */
function contractionOf(W) {
  const centred = matrix((i, j) => W[i][j] - 1 / N);
  const v = power(
    centred,
    400,
    nodes.map((i) => [Math.sin(i + 1)]),
  );
  return Math.hypot(...times(centred, v).flat()) / Math.hypot(...v.flat());
}
const rounds = (logShrink, W) => Math.max(1, Math.ceil(logShrink / -Math.log(contractionOf(W))));

const ITERATIONS = 40;
const beta = (k) => k / (k + 3);

/** Runs the fleet, and `next` beside it, which makes the matrix x(k). Returns how many rounds the fleet took. */
async function expectIterates(solver, next, { constraints = undefined, arcs = bothWays(LINKS) } = {}) {
  const rows = ROWS.flatMap((held, node) => held.map((row) => `${node},${row}`));
  const fit = { kind: 'fit', loss: 'huber', data: 'rows.csv', owner: 'node', features: ['u'], target: 't' };
  const scenario = await scenarioOf({
    files: { 'rows.csv': ['node,u,t', ...rows].join('\n') },
    problem: { ...fit, constraints },
    arcs,
    // No frame overtakes the greeting before it.
    network: { delay: { min: 0.005, max: 0.005 } },
    solver,
    stop: { iterations: ITERATIONS, tolerance: 0 },
  });
  const { iterates, ms } = iteratesOf(scenario);
  for (let k = 1; k <= ITERATIONS; k++) {
    const expected = next(k).map((row) => row.map((value) => expect.closeTo(value, 11)));
    expect(
      iterates.map((all) => all[k - 1]),
      `iteration ${k}`,
    ).toEqual(expected);
  }
  return ms / scenario.network.periodMs;
}

describe('on perfect links, every iterate is that of the paper', () => {
  test('drp takes its gradient at the mixed point, and then projects', async () => {
    let x = ZERO;
    const next = (k) => {
      const v = times(METROPOLIS, x);
      x = project(sum(1, v, -0.4 / k, gradients(v)));
      return x;
    };
    const solver = { name: 'drp', step: { scale: 0.4, power: 1 } };
    expect(await expectIterates(solver, next, { constraints: [HALFSPACE] })).toBe(ITERATIONS);
  });

  test('drp on a hinge loss is DrSVM, whose slacks are never mixed', async () => {
    const [features, labels] = [
      [0.5, -1, 2, 0.3, -0.2],
      [1, -1, 1, -1, 1],
    ];
    const rows = nodes.map((i) => `${i},${features[i]},${labels[i]}`);
    const { iterates } = iteratesOf(
      await scenarioOf({
        files: { 'rows.csv': ['node,u,y', ...rows].join('\n') },
        arcs: bothWays(LINKS),
        problem: {
          kind: 'fit',
          loss: 'hinge',
          l2: 2,
          data: 'rows.csv',
          owner: 'node',
          features: ['u'],
          target: 'y',
        },
        solver: { name: 'drp', step: { scale: 1, power: 1 } },
        stop: { tolerance: 0, iterations: ITERATIONS },
      }),
    );
    // Each row of the state is w and then the slack of that node's one example, and C is 1/2.
    let state = nodes.map(() => [0, 0, 0]);
    for (let k = 1; k < ITERATIONS; k++) {
      const mixed = times(METROPOLIS, state);
      state = nodes.map((i) => {
        const moved = [...mixed[i].slice(0, 2).map((w) => w - w / (N * k)), state[i][2] - 0.5 / k];
        return nearestByBruteForce(moved, [
          [-labels[i] * features[i], -labels[i], -1, -1],
          [0, 0, -1, 0],
        ]);
      });
      for (const i of nodes) expect(gap(iterates[i][k - 1], state[i])).toBeLessThan(1e-8);
    }
  });

  test('dgd takes its gradient before mixing', async () => {
    let x = ZERO;
    await expectIterates({ name: 'dgd', step: { scale: 0.3, power: 0.5 }, weights: 'uniform' }, (k) => {
      x = sum(1, times(UNIFORM, x), -0.3 / Math.sqrt(k), gradients(x));
      return x;
    });
  });

  test.each([
    ['uniform', UNIFORM],
    ['metropolis', matrix((i, j) => (i === j ? 1.01 / 2 : 0) + (0.99 / 2) * METROPOLIS[i][j])],
  ])('dng mixes y with positive definite %s weights', async (weights, W) => {
    let [x, y] = [ZERO, ZERO];
    await expectIterates({ name: 'dng', step: { scale: 0.2, power: 1 }, weights }, (k) => {
      const last = x;
      x = sum(1, times(W, y), -0.2 / k, gradients(y));
      y = sum(1 + beta(k - 1), x, -beta(k - 1), last);
      return x;
    });
  });

  test('mdng mixes x too', async () => {
    let [x, y] = [ZERO, ZERO];
    await expectIterates({ name: 'mdng', step: { scale: 0.2, power: 1 } }, (k) => {
      const last = x;
      x = sum(1, times(METROPOLIS, y), -0.2 / k, gradients(y));
      y = sum(1 + beta(k - 1), x, -beta(k - 1), times(METROPOLIS, last));
      return x;
    });
  });

  test.each([
    [
      'spectral',
      (k) => [2 * Math.log(k), Math.log(3) + 2 * Math.log(k)].map((log) => rounds(log, METROPOLIS)),
    ],
    ['growing', (k) => [k, k]],
  ])('dnc runs a %s consensus on x and another on y', async (consensus, schedule) => {
    let [x, y, total] = [ZERO, ZERO, 0];
    const taken = await expectIterates({ name: 'dnc', step: 0.1, consensus }, (k) => {
      const [tauX, tauY] = schedule(k);
      const last = x;
      x = power(METROPOLIS, tauX, sum(1, y, -0.1, gradients(y)));
      y = power(METROPOLIS, tauY, sum(1 + beta(k - 1), x, -beta(k - 1), last));
      total += tauX + tauY;
      return x;
    });
    expect(taken).toBe(total);
  });

  test.each([
    ['spectral', (k) => rounds(3 * Math.log(k) + Math.log(N), METROPOLIS)],
    ['growing', (k) => k],
  ])('mdnc runs one %s consensus on both vectors', async (consensus, tau) => {
    let [x, y, total] = [ZERO, ZERO, 0];
    const taken = await expectIterates({ name: 'mdnc', step: 0.1, consensus }, (k) => {
      const last = x;
      x = power(METROPOLIS, tau(k), sum(1, y, -0.1, gradients(y)));
      y = sum(1 + beta(k - 1), x, -beta(k - 1), power(METROPOLIS, tau(k), last));
      total += tau(k);
      return x;
    });
    expect(taken).toBe(total);
  });

  test('push sums over in-neighbours and projects the ratio', async () => {
    const arcs = [
      [0, 1],
      [1, 2],
      [2, 3],
      [3, 4],
      [4, 0],
      [0, 2],
      [3, 1],
      [1, 0],
    ];
    const sends = (j, i) => i === j || arcs.some(([from, to]) => from === j && to === i);
    const A = matrix((i, j) => (sends(j, i) ? 1 / nodes.filter((to) => sends(j, to)).length : 0));
    let [x, y] = [ZERO, nodes.map(() => [1])];
    const scaled = (X, exponent) => X.map((row, i) => row.map((value) => value * y[i][0] ** exponent));
    const next = (k) => {
      const w = times(A, x);
      y = times(A, y);
      const projected = project(scaled(sum(1, w, -0.3 / k, gradients(scaled(w, -1))), -1));
      x = scaled(projected, 1);
      return projected;
    };
    await expectIterates({ name: 'push', step: { scale: 0.3, power: 1 } }, next, {
      constraints: [HALFSPACE],
      arcs,
    });
  });
});
