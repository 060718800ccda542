import { simulate } from '../../sim/simulate.ts';
import { Random } from '../../src/math/random.ts';
import { load, refusal } from '../scenario/files.ts';

export const csv = (head, rows) => `${[head, ...rows].join('\n')}\n`;
export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
export const dot = (a, b) => a.reduce((sum, value, j) => sum + value * b[j], 0);

export function noise(seed) {
  const random = new Random(seed);
  return () => Math.sqrt(-2 * Math.log(1 - random.uniform())) * Math.cos(2 * Math.PI * random.uniform());
}

export function fitOf(problem, nodes = 3, sections = {}) {
  return {
    problem: { kind: 'fit', data: 'd.csv', target: 'y', ...problem },
    network: { topology: 'line', nodes },
    ...sections,
  };
}

export const refusalOf = (scenario, files) => refusal(load(scenario, files));

/** Simulates a fit of `table`. `x` is the first node's. */
export async function solve(problem, table, nodes, sections) {
  const result = simulate(await load(fitOf(problem, nodes, sections), { 'd.csv': table }));
  return { ...result, x: result.nodes[0].x };
}

/** The largest relative difference between two lists. */
export function gap(found, expected) {
  return Math.max(...expected.map((value, j) => Math.abs(found[j] / value - 1)));
}

/** Σ weight·a·aᵀ */
export function outerSum(rows, weights) {
  return rows[0].map((_, i) =>
    rows[0].map((_, j) =>
      dot(
        weights,
        rows.map((a) => a[i] * a[j]),
      ),
    ),
  );
}

/** By Gauss and Jordan, for a positive definite matrix. */
export function inverse(matrix) {
  const size = matrix.length;
  let rows = matrix.map((row, i) => [...row, ...times(size, (j) => Number(i === j))]);
  for (let i = 0; i < size; i++) {
    const pivot = rows[i].map((value) => value / rows[i][i]);
    rows = rows.map((row, k) => (k === i ? pivot : row.map((value, j) => value - row[i] * pivot[j])));
  }
  return rows.map((row) => row.slice(size));
}

/** The standard deviation of e·x under the covariance H⁻¹ M H⁻¹, for each e of `picks`. */
export function sandwich(H, M, picks = H.map((row, i) => row.map((_, j) => Number(i === j)))) {
  const bread = inverse(H);
  return picks.map((e) => {
    const v = bread.map((row) => dot(row, e));
    return Math.sqrt(
      dot(
        v,
        M.map((row) => dot(row, v)),
      ),
    );
  });
}
