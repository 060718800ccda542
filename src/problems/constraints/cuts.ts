import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { CutSource } from '../problem.ts';
import { excess, excessNoise } from './halfspace.ts';

// A cut is a halfspace that holds a constraint: a, b, then its bend and its owner's roster index.
// The bend is 1/radius for a ball's tangent, −ρ where the constraint holds a term ρ‖x‖, and else 0.
export const BEND = 1;
export const OWNER = 2;

export function cutLength(dimension: number): number {
  return dimension + 3;
}

/** The few cuts that x violates most, most violated first. */
export class WorstCuts {
  readonly cuts: Vector;
  count = 0;
  /** Where a source writes the cut that it offers. */
  readonly cut: Vector;

  constructor(
    arena: Arena,
    private readonly source: CutSource,
    private readonly dimension: number,
    private readonly capacity: number,
    private readonly owner: number,
  ) {
    this.cuts = arena.floats(capacity * cutLength(dimension));
    this.cut = arena.floats(cutLength(dimension));
  }

  /** Starts afresh with this node's own worst cuts. */
  find(x: Vector): void {
    this.count = 0;
    this.cut[this.dimension + OWNER] = this.owner;
    this.source.offerViolated(this, x);
  }

  /** Offers the cuts that lie from `from` up to `to`. */
  offerRun(source: Vector, from: number, to: number, x: Vector): void {
    for (let at = from; at < to; at += cutLength(this.dimension)) this.offer(source, at, x);
  }

  /** Takes the cut at `offset` if it is among the worst. Of equal ones, the lowest owner's is kept. */
  offer(source: Vector, offset: number, x: Vector): void {
    const { cuts, dimension } = this;
    const length = cutLength(dimension);
    const beyond = excess(source, offset, x);
    let place = 0;
    for (; place < this.count; place++) {
      const base = place * length;
      let same = true;
      for (let j = 0; same && j <= dimension; j++) same = cuts[base + j] === source[offset + j];
      if (same) {
        const owner = dimension + OWNER;
        cuts[base + owner] = Math.min(cuts[base + owner], source[offset + owner]);
        return;
      }
      if (beyond > excess(cuts, base, x)) break;
    }
    if (place === this.capacity) return;
    this.count = Math.min(this.count + 1, this.capacity);
    cuts.copyWithin((place + 1) * length, place * length, (this.count - 1) * length);
    for (let j = 0; j < length; j++) cuts[place * length + j] = source[offset + j];
  }

  /** Offers `cut` if x violates it by more than rounding. */
  offerIfViolated(x: Vector): void {
    if (excess(this.cut, 0, x) > excessNoise(this.cut, 0, x)) this.offer(this.cut, 0, x);
  }
}
