import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { Loss } from '../losses/loss.ts';
import type { DenseStore, RowStore } from './row-store.ts';

/**
 * The rows of a store whose last column is each row's weight, without that column. Since the weight travels
 * as a column, a window, a checkpoint and a recording need know nothing of it.
 */
export class WeightedRows implements RowStore {
  readonly capacity: number;
  readonly width: number;
  readonly targets: Vector;
  private readonly one: Vector;

  constructor(
    arena: Arena,
    private readonly store: DenseStore,
  ) {
    this.capacity = store.capacity;
    this.width = store.width - 1;
    this.targets = store.targets;
    this.one = arena.floats(1);
  }

  get count(): number {
    return this.store.count;
  }

  addScores(block: Vector, from: number, to: number, x: Vector): void {
    const { width } = this;
    const { values } = this.store;
    for (let i = from; i < to; i++) {
      for (let j = 0, at = i * (width + 1); j < width; j++, at++) block[i - from] += values[at] * x[j];
    }
  }

  addRows(sum: Vector, block: Vector, from: number, to: number): void {
    const { width } = this;
    const { values } = this.store;
    for (let i = from; i < to; i++) {
      for (let j = 0, at = i * (width + 1); j < width; j++, at++) sum[j] += block[i - from] * values[at];
    }
  }

  rowInto(row: Vector, index: number): void {
    const { width } = this;
    for (let j = 0; j < width; j++) row[j] = this.store.values[index * (width + 1) + j];
  }

  /** Each row counts by its weight. */
  addSquares(sums: Vector): void {
    const { width } = this;
    const { values } = this.store;
    for (let at = 0; at < this.count * (width + 1); at += width + 1) {
      for (let j = 0; j < width; j++) sums[j] += values[at + width] * values[at + j] ** 2;
    }
  }

  /** Multiplies each entry of the block by its row's weight. A row without weight counts for nothing, even if it overflows. */
  weigh(block: Vector, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const weight = this.store.values[i * (this.width + 1) + this.width];
      block[i - from] = weight && weight * block[i - from];
    }
  }

  weighted(loss: Loss): Loss {
    return new WeightedLoss(loss, this, this.one);
  }
}

/** Another loss, of which each row pays its weight's worth. */
class WeightedLoss extends Loss {
  constructor(
    private readonly plain: Loss,
    private readonly rows: WeightedRows,
    private readonly one: Vector,
  ) {
    super();
    this.smoothing = plain.smoothing;
  }

  get curvatureMax(): number {
    const { one, rows } = this;
    let most = 0;
    for (let i = 0; i < rows.count; i++) {
      rows.weigh(one.fill(1), i, i + 1);
      most = Math.max(most, one[0]);
    }
    return most && most * this.prepared().curvatureMax;
  }

  /** The decrement grows with the weights, of which this node's own are the only sample. */
  override decrementMax(value: number, smoothing: number): number {
    const scale = this.curvatureMax / this.plain.curvatureMax || 1;
    return scale * this.plain.decrementMax(value / scale, smoothing);
  }

  addValues(block: Vector, targets: Vector, from: number, to: number): void {
    const { one, rows } = this;
    const plain = this.prepared();
    for (let i = from; i < to; i++) {
      rows.weigh(one.fill(1), i, i + 1);
      const weight = one[0];
      if (weight === 0) continue;
      one[0] = block[i - from];
      plain.value = plain.excess = plain.gap = 0;
      plain.addValues(one, targets, i, i + 1);
      this.value += weight * plain.value;
      this.excess += weight * plain.excess;
      this.gap += weight * plain.gap;
    }
  }

  toSlopes(block: Vector, targets: Vector, from: number, to: number): void {
    this.prepared().toSlopes(block, targets, from, to);
    this.rows.weigh(block, from, to);
  }

  toCurvatures(block: Vector, targets: Vector, from: number, to: number): void {
    this.prepared().toCurvatures(block, targets, from, to);
    this.rows.weigh(block, from, to);
  }

  private prepared(): Loss {
    this.plain.damping = this.damping;
    this.plain.smoothing = this.smoothing;
    return this.plain;
  }
}
