import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { ConstraintSet } from './constraint-set.ts';
import { excess, excessNoise } from './halfspace.ts';
import { HalfspaceTable } from './halfspace-table.ts';
import { Ball } from './simple-sets.ts';
import { UncertainHalfspace } from './uncertain-halfspace.ts';

// A cut is a halfspace that holds a constraint: a, b, then its bend and its owner's roster index.
// The bend is 1/radius for a ball's tangent, −ρ where the constraint holds a term ρ‖x‖, and else 0.
export const BEND = 1;
export const OWNER = 2;

export function cutLength(dimension: number): number {
  return dimension + 3;
}

/** A curved set that is this near, as a share of its radius, is reported though x meets it. */
const NEARLY = 1e-3;

/** The few cuts that x violates most, most violated first. */
export class WorstCuts {
  readonly cuts: Vector;
  count = 0;
  private readonly cut: Vector;

  constructor(
    arena: Arena,
    private readonly dimension: number,
    private readonly capacity: number,
  ) {
    this.cuts = arena.floats(capacity * cutLength(dimension));
    this.cut = arena.floats(cutLength(dimension));
  }

  /** Offers each constraint that x violates. */
  offerAll(constraints: ConstraintSet, owner: number, x: Vector): void {
    const { cut, dimension } = this;
    cut[dimension + OWNER] = owner;
    cut[dimension + BEND] = 0;
    for (let i = 0; i < constraints.boxes.length; i++) {
      const box = constraints.boxes[i];
      for (let j = 0; j < dimension; j++) {
        if (box.beyond(j, x) <= 0) continue;
        box.sideInto(cut, j, x);
        this.offer(cut, 0, x);
      }
    }
    for (let i = 0; i < constraints.drawable; i++) {
      const set = constraints.sets[i];
      cut[dimension + BEND] = 0;
      if (set instanceof HalfspaceTable) {
        for (let member = 0; member < set.count; member++) {
          set.memberInto(cut, member);
          if (this.isViolated(x)) this.offer(cut, 0, x);
        }
        continue;
      }
      const beyond = set.mostViolatedInto(cut, x);
      let near = false;
      if (set instanceof Ball && set.radius > 0) {
        cut[dimension + BEND] = 1 / set.radius;
        near = beyond > -NEARLY * set.radius;
      } else if (set instanceof UncertainHalfspace && set.radius > 0 && set.worstLength > 0) {
        cut[dimension + BEND] = -set.radius / set.worstLength;
        near = beyond > -NEARLY * Math.abs(cut[dimension]);
      }
      if (near || this.isViolated(x)) this.offer(cut, 0, x);
    }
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

  private isViolated(x: Vector): boolean {
    return excess(this.cut, 0, x) > excessNoise(this.cut, 0, x);
  }
}
