import type { Dynamics } from '../problem-plan.ts';

/**
 * Calls `visit` with s(1), …, s(T) as affine functions of the inputs. Each has a row for each entry of
 * the state: its coefficients on x, then its constant. It allocates, so it is for set-up alone.
 */
export function unroll(dynamics: Dynamics, visit: (state: number[][], t: number) => void): void {
  const { A, B, initial, horizon } = dynamics;
  const inputs = B[0].length;
  let state = initial.map((value) => [...new Array<number>(horizon * inputs).fill(0), value]);
  for (let t = 1; t <= horizon; t++) {
    const previous = state;
    state = A.map((weights, i) => {
      const row = previous[0].map((_, j) => weights.reduce((sum, a, k) => sum + a * previous[k][j], 0));
      for (let j = 0; j < inputs; j++) row[(t - 1) * inputs + j] += B[i][j];
      return row;
    });
    visit(state, t);
  }
}
