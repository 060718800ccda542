import { describe, expect, test } from 'vitest';
import { planMixing } from '../../../src/scenario/solver/mixing.ts';
import { clique, ring, star } from './graphs.ts';

const arcsOf = (pairs) => pairs.map(([from, to]) => ({ from, to, delivery: 1 }));

function plan(links, options = {}) {
  const arcs = arcsOf([...links, ...links.map(([a, b]) => [b, a])]);
  const defaults = { solver: 'mdnc', weights: 'metropolis', consensus: 'spectral', linkFailure: 0 };
  return planMixing(Math.max(...links.flat()) + 1, arcs, { ...defaults, ...options });
}

function weightOf(plans, links, i, j) {
  const neighbours = links.filter((link) => link.includes(i)).map(([a, b]) => a + b - i);
  return plans[i].weights[neighbours.sort((a, b) => a - b).indexOf(j)];
}

/** μ̄ from E[W²], summed over every set of links that can be up. */
function bruteContraction(plans, links, upChance) {
  const nodes = [...plans.keys()];
  const mean = nodes.map(() => nodes.map(() => -1 / nodes.length));
  for (let up = 0; up < 1 << links.length; up++) {
    const W = nodes.map((i) => nodes.map((j) => Number(i === j)));
    let chance = 1;
    for (const [e, [a, b]] of links.entries()) {
      const weight = (up >> e) & 1 ? weightOf(plans, links, a, b) : 0;
      chance *= (up >> e) & 1 ? upChance : 1 - upChance;
      for (const [i, j] of [
        [a, b],
        [b, a],
      ]) {
        W[i][j] += weight;
        W[i][i] -= weight;
      }
    }
    for (const i of nodes)
      for (const j of nodes) for (const k of nodes) mean[i][j] += chance * W[i][k] * W[k][j];
  }
  let [v, size] = [nodes.map((i) => Math.sin(i + 1)), 1];
  for (let step = 0; step < 3000; step++) {
    v = mean.map((row) => row.reduce((sum, entry, j) => sum + (entry * v[j]) / size, 0));
    size = Math.hypot(...v);
  }
  return Math.sqrt(size);
}

const KITE = [
  [0, 1],
  [0, 2],
  [1, 2],
  [1, 3],
  [2, 3],
  [3, 4],
  [4, 5],
];

describe('weights', () => {
  test('Metropolis weights follow the larger degree, and uniform ones the size of the fleet', () => {
    expect(plan(KITE)[4].weights).toEqual([1 / 4, 1 / 3]);
    expect(plan(KITE, { weights: 'uniform' })[4].weights).toEqual([1 / 6, 1 / 6]);
  });

  test('a one-way link keeps its place among the neighbours, and gets no weight', () => {
    const arcs = arcsOf([
      [1, 2],
      [2, 1],
      [0, 2],
      [0, 1],
      [1, 0],
    ]);
    const options = { weights: 'metropolis', consensus: 'spectral', linkFailure: 0 };
    expect(planMixing(3, arcs, { ...options, solver: 'drp' })[2].weights).toEqual([0, 1 / 3]);
    expect(planMixing(3, arcs, { ...options, solver: 'push' })[2].arcs).toEqual({
      count: 5,
      incoming: [1, 3],
      outgoing: [-1, 4],
    });
  });

  test.each([0, 0.5, 0.9])('μ̄ is that of E[W²] when links fail with chance %d', (linkFailure) => {
    for (const weights of ['metropolis', 'uniform', 'optimized']) {
      const plans = plan(KITE, { weights, linkFailure });
      expect(plans[0].contraction).toBeCloseTo(bruteContraction(plans, KITE, 1 - linkFailure), 6);
    }
  });

  test('a ring of 2,000 has the spectrum of a circulant matrix', () => {
    const [{ contraction, lowestEigenvalue }] = plan(ring(2000));
    expect((1 - contraction) / ((2 / 3) * (1 - Math.cos(Math.PI / 1000)))).toBeCloseTo(1, 3);
    expect(lowestEigenvalue).toBeCloseTo(-1 / 3, 2);
  });

  test('one round brings a clique to agreement', () => {
    expect(plan(clique(7))[0].contraction).toBeCloseTo(0, 6);
  });

  test('dng gets a positive definite matrix', () => {
    expect(plan(ring(8), { solver: 'dng' })[0].lowestEigenvalue).toBeCloseTo(1.01 / 2 - 0.99 / 6, 9);
  });

  test('optimised weights reach the known optimum of a ring', () => {
    // By symmetry one weight serves, and the best is 2/(λ₂ + λₙ) for the Laplacian's eigenvalues.
    const [second, last] = [2 - 2 * Math.cos(Math.PI / 5), 4];
    expect(plan(ring(10), { weights: 'optimized' })[0].contraction).toBeCloseTo(
      (last - second) / (last + second),
      3,
    );
  });

  test.each([0, 0.9])(
    'optimised weights beat the others and stay stochastic, at failure %d',
    (linkFailure) => {
      const links = [...KITE, [5, 6], [6, 3], [6, 7]];
      const best = plan(links, { weights: 'optimized', linkFailure });
      for (const weights of ['metropolis', 'uniform']) {
        expect(1 - best[0].contraction).toBeGreaterThan(
          1.1 * (1 - plan(links, { weights, linkFailure })[0].contraction),
        );
      }
      for (const { weights } of best) expect(weights.reduce((a, b) => a + b)).toBeLessThan(1);
      for (const [a, b] of links) {
        expect(weightOf(best, links, a, b)).toBeGreaterThan(0);
        expect(weightOf(best, links, a, b)).toBe(weightOf(best, links, b, a));
      }
    },
  );

  test('optimising never does worse than Metropolis', () => {
    for (const links of [star(9), clique(5), [[0, 1]]]) {
      expect(plan(links, { weights: 'optimized' })[0].contraction).toBeLessThanOrEqual(
        plan(links)[0].contraction,
      );
    }
  });
});
