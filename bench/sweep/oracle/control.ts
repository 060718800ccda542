import { type Affine, Quadratic } from './cost.ts';
import { ONE, plusScaled, real, times, zeros } from './real.ts';

/** The keys of a scenario's `control` that all nodes share. */
export interface Plant {
  A: number[][];
  B: number[][];
  initial: number[];
  horizon: number;
  linearEffort: number;
  quadraticEffort: number;
}

/** s(1) to s(T), each entry as a function of the inputs. */
export function statesOf({ A, B, initial, horizon }: Plant): Affine[][] {
  const inputs = B[0].length;
  const none = zeros(horizon * inputs);
  let state = initial.map((value) => ({ a: none, c: real(value) }));
  return Array.from({ length: horizon }, (_, t) => {
    state = A.map((row, i) =>
      state.reduce(
        (next, { a, c }, k) => ({
          a: plusScaled(next.a, real(row[k]), a),
          c: next.c + times(real(row[k]), c),
        }),
        { a: none.toSpliced(t * inputs, inputs, ...B[i].map(real)), c: 0n },
      ),
    );
    return state;
  });
}

/** The sum over the targets of Σ ‖s(t) − target‖² + r Σ u + q ‖u‖², less a constant. */
export function controlCost(plant: Plant, states: Affine[][], targets: number[][]): Quadratic {
  const count = BigInt(targets.length);
  const each = (value: number): bigint[] => states[0][0].a.map(() => count * real(value));
  const cost = new Quadratic(each(2 * plant.quadraticEffort), each(plant.linearEffort));
  if (count === 0n) return cost;
  const mean = plant.initial.map(
    (_, i) => targets.reduce((sum, target) => sum + real(target[i]), 0n) / count,
  );
  for (const state of states) {
    for (const [i, { a, c }] of state.entries()) cost.addSquare({ a, c: c - mean[i] }, 2n * count * ONE);
  }
  return cost;
}
