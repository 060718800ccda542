import type { Arena } from '../../math/arena.ts';
import type { Random } from '../../math/random.ts';
import type { Vector } from '../../math/vector.ts';
import type { Constraint } from '../problem.ts';

// A halfspace a·y ≤ b is stored as a, then b.

/** Scales a halfspace so that ‖a‖ = 1. One whose a is zero holds everything or nothing, and stays. */
export function normalise(halfspace: Vector, dimension: number): void {
  let squares = 0;
  for (let j = 0; j < dimension; j++) squares += halfspace[j] * halfspace[j];
  if (squares === 0) return;
  const length = Math.sqrt(squares);
  for (let j = 0; j <= dimension; j++) halfspace[j] /= length;
}

/** a·x − b, for the halfspace at `offset`. */
export function excess(halfspaces: Vector, offset: number, x: Vector): number {
  let sum = 0;
  for (let j = 0; j < x.length; j++) sum += halfspaces[offset + j] * x[j];
  return sum - halfspaces[offset + x.length];
}

/** How much of `excess` rounding could account for. */
export function excessNoise(halfspaces: Vector, offset: number, x: Vector): number {
  let sum = Math.abs(halfspaces[offset + x.length]);
  for (let j = 0; j < x.length; j++) sum += Math.abs(halfspaces[offset + j] * x[j]);
  return 4 * Number.EPSILON * sum;
}

/** A set that is the intersection of halfspaces, from which one can be drawn at random. */
export abstract class HalfspaceFamily implements Constraint {
  private readonly drawn: Vector;

  constructor(
    arena: Arena,
    protected readonly dimension: number,
  ) {
    this.drawn = arena.floats(dimension + 1);
  }

  /** Writes a member drawn at random, at any scale. */
  abstract drawInto(halfspace: Vector, random: Random): void;

  /** Writes the member that x violates most, at any scale. */
  protected abstract worstInto(halfspace: Vector, x: Vector): void;

  projectOnSample(x: Vector, random: Random): void {
    const { drawn, dimension } = this;
    this.drawInto(drawn, random);
    let beyond = -drawn[dimension];
    let squares = 0;
    for (let j = 0; j < dimension; j++) {
      beyond += drawn[j] * x[j];
      squares += drawn[j] * drawn[j];
    }
    if (beyond <= 0 || squares === 0) return;
    const step = beyond / squares;
    for (let j = 0; j < dimension; j++) x[j] -= step * drawn[j];
  }

  mostViolatedInto(halfspace: Vector, x: Vector): number {
    this.worstInto(halfspace, x);
    normalise(halfspace, this.dimension);
    return excess(halfspace, 0, x);
  }
}

/** A family whose members can be counted. */
export abstract class HalfspaceList extends HalfspaceFamily {
  abstract readonly count: number;

  /** Writes a member, with ‖a‖ = 1. */
  abstract memberInto(halfspace: Vector, index: number): void;

  protected abstract excessOf(index: number, x: Vector, scratch: Vector): number;

  drawInto(halfspace: Vector, random: Random): void {
    this.memberInto(halfspace, random.below(this.count));
  }

  protected worstInto(halfspace: Vector, x: Vector): void {
    let worst = 0;
    let most = -Infinity;
    for (let i = 0; i < this.count; i++) {
      const beyond = this.excessOf(i, x, halfspace);
      if (beyond > most) {
        most = beyond;
        worst = i;
      }
    }
    if (this.count > 0) this.memberInto(halfspace, worst);
    else halfspace.fill(0, 0, this.dimension + 1);
  }
}
