import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { DenseRows, SparseRows } from '../problem-plan.ts';

/**
 * A node's rows, in its arena. Work is done on the rows `from` up to `to`, with one number for each
 * in a block, so that no double crosses a call.
 */
export interface RowStore {
  readonly count: number;
  readonly capacity: number;
  readonly width: number;
  readonly targets: Vector;
  /** Adds each row's product with x to its entry of the block. */
  addScores(block: Vector, from: number, to: number, x: Vector): void;
  /** Adds each row to the sum, weighted by its entry of the block. */
  addRows(sum: Vector, block: Vector, from: number, to: number): void;
  /** Writes one row over a vector of zeros. */
  rowInto(row: Vector, index: number): void;
  /** Adds the squares of each column. */
  addSquares(sums: Vector): void;
}

export class DenseStore implements RowStore {
  count: number;
  /** Changes whenever the rows do. */
  revision = 0;
  readonly width: number;
  readonly values: Vector;
  readonly targets: Vector;

  /** Of more rows than there is room for, the last ones are kept. */
  constructor(
    arena: Arena,
    rows: DenseRows,
    readonly capacity = rows.count,
  ) {
    this.count = Math.min(rows.count, capacity);
    this.width = rows.width;
    this.values = arena.floats(capacity * rows.width);
    this.targets = arena.floats(capacity);
    const first = rows.count - this.count;
    this.values.set(rows.values.subarray(first * rows.width, rows.count * rows.width));
    this.targets.set(rows.targets.subarray(first, rows.count));
  }

  addScores(block: Vector, from: number, to: number, x: Vector): void {
    const { width, values } = this;
    for (let i = from; i < to; i++) {
      let sum = 0;
      for (let j = 0, at = i * width; j < width; j++, at++) sum += values[at] * x[j];
      block[i - from] += sum;
    }
  }

  addRows(sum: Vector, block: Vector, from: number, to: number): void {
    const { width, values } = this;
    for (let j = 0; j < width; j++) {
      let part = 0;
      for (let i = 0, at = from * width + j; i < to - from; i++, at += width) part += block[i] * values[at];
      sum[j] += part;
    }
  }

  rowInto(row: Vector, index: number): void {
    for (let j = 0; j < this.width; j++) row[j] = this.values[index * this.width + j];
  }

  addSquares(sums: Vector): void {
    const { width, values } = this;
    for (let at = 0; at < this.count * width; at++) sums[at % width] += values[at] * values[at];
  }
}

export class SparseStore implements RowStore {
  readonly count: number;
  readonly capacity: number;
  readonly width: number;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Vector;
  readonly targets: Vector;

  constructor(arena: Arena, rows: SparseRows) {
    this.count = rows.count;
    this.capacity = rows.count;
    this.width = rows.width;
    this.starts = arena.integersFrom(rows.starts);
    this.columns = arena.integersFrom(rows.columns);
    this.values = arena.floatsFrom(rows.values);
    this.targets = arena.floatsFrom(rows.targets);
  }

  addScores(block: Vector, from: number, to: number, x: Vector): void {
    const { starts, columns, values } = this;
    for (let i = from; i < to; i++) {
      let sum = 0;
      for (let at = starts[i], end = starts[i + 1]; at < end; at++) sum += values[at] * x[columns[at]];
      block[i - from] += sum;
    }
  }

  addRows(sum: Vector, block: Vector, from: number, to: number): void {
    const { starts, columns, values } = this;
    for (let i = from; i < to; i++) {
      const weight = block[i - from];
      if (weight === 0) continue;
      for (let at = starts[i], end = starts[i + 1]; at < end; at++) sum[columns[at]] += weight * values[at];
    }
  }

  rowInto(row: Vector, index: number): void {
    for (let at = this.starts[index]; at < this.starts[index + 1]; at++) {
      row[this.columns[at]] += this.values[at];
    }
  }

  addSquares(sums: Vector): void {
    for (let at = this.starts[0]; at < this.starts[this.count]; at++) {
      sums[this.columns[at]] += this.values[at] * this.values[at];
    }
  }
}
