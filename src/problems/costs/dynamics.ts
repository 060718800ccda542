import type { Vector } from '../../math/vector.ts';
import type { Dynamics } from '../problem-plan.ts';

// All here but `constantOf` allocates, so it is for set-up alone.

type Matrix = number[][];

/**
 * Dynamics whose variables y are not the inputs: u(t) = y(t) − K(t)·(s(t − 1) − s̄(t − 1)), where s̄ is the
 * path that the feedback u = −K s takes alone. So y is u on that path, and no change of y grows along the horizon.
 */
export interface StabilisedDynamics extends Dynamics {
  gains?: Matrix[];
}

/** The feedback may spend this share of B's squared norm on effort, even where effort is free. */
const EFFORT_MIN = 1e-6;

function product(left: Matrix, right: Matrix): Matrix {
  return left.map((weights) =>
    right[0].map((_, j) => weights.reduce((sum, a, k) => sum + a * right[k][j], 0)),
  );
}

function transposed(matrix: Matrix): Matrix {
  return matrix[0].map((_, j) => matrix.map((row) => row[j]));
}

function frobenius(matrix: Matrix): number {
  return Math.hypot(...matrix.map((row) => Math.hypot(...row)));
}

/**
 * Calls `visit` with s(1), …, s(T), and the inputs that led to each, as affine functions of the variables.
 * Each has a row for each of its entries: the coefficients, then the constant. In closed loop, where s(0) is
 * `measured` afresh at every step, its coefficients stand between the two.
 */
export function unroll(
  dynamics: StabilisedDynamics,
  measured: Vector,
  visit: (state: Matrix, t: number, inputs: Matrix) => void,
): void {
  const { A, B, initial, horizon, gains } = dynamics;
  const width = B[0].length;
  const dimension = horizon * width;
  let nominal = initial.map((value, i) =>
    measured.length > 0 ? [...initial.map((_, j) => (i === j ? 1 : 0)), 0] : [value],
  );
  let state = nominal.map((row) => [...new Array<number>(dimension).fill(0), ...row]);
  for (let t = 1; t <= horizon; t++) {
    const pull = gains && product(gains[t - 1], state);
    const nominalPull = gains && product(gains[t - 1], nominal);
    const inputs = B[0].map((_, i) => {
      const row = state[0].map((_, j) => (j === (t - 1) * width + i ? 1 : 0) - (pull?.[i][j] ?? 0));
      for (let j = dimension; nominalPull && j < row.length; j++) row[j] += nominalPull[i][j - dimension];
      return row;
    });
    const pushed = product(B, inputs);
    state = product(A, state).map((row, i) => row.map((entry, j) => entry + pushed[i][j]));
    const held = nominalPull && product(B, nominalPull);
    if (held) nominal = product(A, nominal).map((row, i) => row.map((entry, j) => entry - held[i][j]));
    visit(state, t, inputs);
  }
}

/** The part of a row of `unroll` that no variable changes. `at` is just past the variables' coefficients. */
export function constantOf(rows: Vector, at: number, measured: Vector): number {
  let sum = rows[at + measured.length];
  for (let j = 0; j < measured.length; j++) sum += rows[at + j] * measured[j];
  return sum;
}

/** By how much the plant magnifies its first input over the horizon. */
export function growthOf({ A, B, horizon }: Dynamics): number {
  let response = B;
  for (let t = 1; t < horizon && frobenius(response) < 1e100; t++) response = product(A, response);
  return frobenius(response) / frobenius(B);
}

/** With the gains that minimise Σ ‖s‖² + effort·‖u‖², by the Riccati recursion. Any gains near those would serve. */
export function stabilised(dynamics: Dynamics, effort: number): StabilisedDynamics {
  const { A, B, horizon } = dynamics;
  const weight = Math.max(effort, EFFORT_MIN * frobenius(B) ** 2);
  const gains: Matrix[] = [];
  let P: Matrix = A.map((row) => row.map(() => 0));
  for (let t = horizon; t >= 1; t--) {
    // Rounding would grow in the part of P that is not symmetric.
    P = P.map((row, i) => row.map((entry, j) => (entry + P[j][i]) / 2 + (i === j ? 1 : 0)));
    // One input at a time, so that no matrix is inverted.
    for (const column of transposed(B)) {
      const [image] = product([column], P);
      const stiffness = image.reduce((sum, entry, i) => sum + entry * column[i], weight);
      P = P.map((row, i) => row.map((entry, j) => entry - (image[i] * image[j]) / stiffness));
    }
    const carried = product(P, A);
    gains[t - 1] = product(transposed(B), carried).map((row) => row.map((entry) => entry / weight));
    P = product(transposed(A), carried);
  }
  return { ...dynamics, gains };
}
