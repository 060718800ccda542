import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { DenseStore } from '../rows/row-store.ts';

/** AᵀA and Aᵀy, from which a squared loss has its gradient at a cost that does not grow with the rows. */
export class Gram {
  /** A row for each variable: that of AᵀA, then the entry of Aᵀy. */
  private readonly sums: Vector;
  private revision = -1;

  /** With `dimension` above the width of the rows, A has a column of ones. */
  constructor(
    arena: Arena,
    private readonly rows: DenseStore,
    private readonly dimension: number,
  ) {
    this.sums = arena.floats(dimension * (dimension + 1));
  }

  /** Adds Aᵀ(Ax − y). */
  addGradient(gradient: Vector, x: Vector): void {
    const { sums, dimension } = this;
    if (this.revision !== this.rows.revision) this.sum();
    // Two rows at a time, since each addition to one sum must wait for the last.
    for (let i = 0; i < dimension; i += 2) {
      const isPair = i + 1 < dimension;
      const first = i * (dimension + 1);
      const second = isPair ? first + dimension + 1 : first;
      let firstProduct = 0;
      let secondProduct = 0;
      for (let j = 0; j < dimension; j++) {
        const entry = x[j];
        firstProduct += sums[first + j] * entry;
        secondProduct += sums[second + j] * entry;
      }
      gradient[i] += firstProduct - sums[first + dimension];
      if (isPair) gradient[i + 1] += secondProduct - sums[second + dimension];
    }
  }

  private sum(): void {
    const { sums, dimension } = this;
    const { count, width, values, targets } = this.rows;
    this.revision = this.rows.revision;
    sums.fill(0);
    for (let row = 0; row < count; row++) {
      for (let i = 0, at = 0; i < dimension; i++) {
        const entry = i < width ? values[row * width + i] : 1;
        for (let j = 0; j < dimension; j++) sums[at++] += entry * (j < width ? values[row * width + j] : 1);
        sums[at++] += entry * targets[row];
      }
    }
  }
}
