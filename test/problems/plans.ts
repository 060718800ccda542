import { Arena } from '../../src/math/arena.ts';
import { LocalProblem } from '../../src/problems/local-problem.ts';

export const dot = (a, b) => Array.from(a).reduce((sum, value, j) => sum + value * b[j], 0);
export const gap = (a, b) => Math.hypot(...Array.from(a, (value, j) => value - b[j]));
export const normals = (random, count, size = 1) =>
  Array.from({ length: count }, () => size * random.normal());

/** Each list is a row, with its target last. */
export function dense(lists, width = lists[0].length - 1) {
  const values = Float64Array.from(lists.flatMap((list) => list.slice(0, -1)));
  const targets = Float64Array.from(lists, (list) => list.at(-1));
  return { layout: 'dense', count: lists.length, width, values, targets };
}

export function sparse(lists) {
  const cells = lists.map((list) => [...list.slice(0, -1).entries()].filter(([, value]) => value !== 0));
  const starts = Int32Array.from([0, ...cells.keys()], (_, i) => cells.slice(0, i).flat().length);
  const columns = Int32Array.from(cells.flat(), ([column]) => column);
  const values = Float64Array.from(cells.flat(), ([, value]) => value);
  return { ...dense(lists), layout: 'sparse', starts, columns, values };
}

export function planOf(dimension, cost, constraints = [], constrained = constraints.length > 0) {
  return { dimension, cost, constraints, constrained };
}

export function fitPlan(rows, { constraints, constrained, ...keys } = {}) {
  const cost = {
    kind: 'fit',
    loss: 'squared',
    rows,
    intercept: false,
    l2: 0,
    delta: 1,
    smoothing: 1,
    ...keys,
  };
  return planOf(rows.width + (cost.intercept ? 1 : 0), cost, constraints, constrained);
}

export const build = (plan) => new LocalProblem(new Arena(), plan);

/** Gaussian elimination. Undefined if the matrix is singular. */
export function solveLinear(matrix, right) {
  const rows = matrix.map((row, i) => [...row, right[i]]);
  for (const i of rows.keys()) {
    rows.push(...rows.splice(i).sort((a, b) => Math.abs(b[i]) - Math.abs(a[i])));
    if (Math.abs(rows[i][i]) < 1e-10) return undefined;
    rows[i] = rows[i].map((value) => value / rows[i][i]);
    for (const k of rows.keys()) if (k !== i) rows[k] = rows[k].map((v, j) => v - rows[k][i] * rows[i][j]);
  }
  return rows.map((row) => row.at(-1));
}

/** The nearest point within the halfspaces `[…a, b]`, by trying every set of active ones. Undefined if none. */
export function nearestByBruteForce(point, faces) {
  let best: number[] | undefined;
  for (let set = 0; set < 1 << faces.length; set++) {
    const active = faces.filter((_, i) => (set >> i) & 1).map((face) => [face.slice(0, -1), face.at(-1)]);
    const gram = active.map(([a]) => active.map(([other]) => dot(a, other)));
    const excesses = active.map(([a, b]) => dot(a, point) - b);
    const pulls = solveLinear(gram, excesses);
    const x = pulls && point.map((v, j) => active.reduce((sum, [a], i) => sum - pulls[i] * a[j], v));
    const isInside = x && faces.every((face) => dot(x, face) <= face.at(-1) + 1e-9);
    if (isInside && (!best || gap(x, point) < gap(best, point))) best = x;
  }
  return best;
}
