import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { excess, HalfspaceList, normalise } from './halfspace.ts';

/** Halfspaces known one by one. When the table is full, a new one takes the place of the oldest. */
export class HalfspaceTable extends HalfspaceList {
  count = 0;
  private readonly table: Vector;
  private readonly incoming: Vector;
  private next = 0;

  constructor(
    arena: Arena,
    dimension: number,
    readonly capacity: number,
  ) {
    super(arena, dimension);
    this.table = arena.floats(capacity * (dimension + 1));
    this.incoming = arena.floats(dimension + 1);
  }

  /** Adds a·y ≤ b, with a read from `offset`. */
  add(a: ArrayLike<number>, offset: number, b: number): void {
    const { dimension, incoming } = this;
    for (let j = 0; j < dimension; j++) incoming[j] = a[offset + j];
    incoming[dimension] = b;
    normalise(incoming, dimension);
    this.table.set(incoming, this.next * (dimension + 1));
    this.next = (this.next + 1) % this.capacity;
    this.count = Math.min(this.count + 1, this.capacity);
  }

  memberInto(halfspace: Vector, index: number): void {
    const size = this.dimension + 1;
    for (let j = 0; j < size; j++) halfspace[j] = this.table[index * size + j];
  }

  protected excessOf(index: number, x: Vector): number {
    return excess(this.table, index * (this.dimension + 1), x);
  }
}
