import { Random } from '../../src/math/random.ts';
import { addScaled, dot, norm, scale, type Vector } from '../../src/math/vector.ts';
import type { SparseRows } from '../../src/problems/problem-plan.ts';

// Pegasos (Shalev-Shwartz, Singer and Srebro) on ‖w‖²/2 + Σ hinge, which is λ = 1/m in its terms.
// It is a central baseline: it reads every row, and sends nothing.

/** The thesis's rule: stop when an iteration changes the objective by less than this share, or at 500. */
const PROGRESS = 1e-3;
const PASSES_MAX = 500;

export interface Trained {
  w: Vector;
  passes: number;
}

function marginOf({ starts, columns, values, targets }: SparseRows, row: number, w: Vector): number {
  let sum = 0;
  for (let at = starts[row]; at < starts[row + 1]; at++) sum += values[at] * w[columns[at]];
  return targets[row] * sum;
}

function addRow(
  w: Vector,
  factor: number,
  { starts, columns, values, targets }: SparseRows,
  row: number,
): void {
  for (let at = starts[row]; at < starts[row + 1]; at++) w[columns[at]] += factor * targets[row] * values[at];
}

export function objectiveOf(rows: SparseRows, w: Vector): number {
  let sum = dot(w, w) / 2;
  for (let row = 0; row < rows.count; row++) sum += Math.max(0, 1 - marginOf(rows, row, w));
  return sum;
}

function train(rows: SparseRows, pass: (w: Vector, passes: number) => void): Trained {
  const w = new Float64Array(rows.width);
  let objective = objectiveOf(rows, w);
  for (let passes = 1; ; passes++) {
    pass(w, passes);
    const last = objective;
    objective = objectiveOf(rows, w);
    if (Math.abs(objective - last) < PROGRESS * last || passes === PASSES_MAX) return { w, passes };
  }
}

/** A subgradient step of 1/(λt) on all the rows, then a projection on the ball of radius 1/√λ. */
export function pegasosBatch(rows: SparseRows): Trained {
  const pull = new Float64Array(rows.width);
  return train(rows, (w, t) => {
    pull.fill(0);
    for (let row = 0; row < rows.count; row++) if (marginOf(rows, row, w) < 1) addRow(pull, 1, rows, row);
    scale(w, 1 - 1 / t);
    addScaled(w, 1 / t, pull);
    scale(w, Math.min(1, Math.sqrt(rows.count) / norm(w)));
  });
}

/** The same step on one random row, without the optional projection. It is judged once a pass. */
export function pegasosOnline(rows: SparseRows): Trained {
  const random = new Random('pegasos');
  // After t steps w is m/t times the sum of the rows that were violated, so a step costs only its row.
  const sum = new Float64Array(rows.width);
  let t = 0;
  return train(rows, (w) => {
    for (let i = 0; i < rows.count; i++, t++) {
      const row = random.below(rows.count);
      if (t === 0 || rows.count * marginOf(rows, row, sum) < t) addRow(sum, 1, rows, row);
    }
    w.set(sum);
    scale(w, rows.count / t);
  });
}
