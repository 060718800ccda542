import type { Arena } from '../../math/arena.ts';
import { sumError } from '../../math/double-double.ts';
import type { Vector } from '../../math/vector.ts';

/** A point with about 23 digits, so that rounding x need not limit an ill-conditioned fit. */
export class Point {
  readonly x: Vector;
  /** What rounding took from x, as the singles in which it travels. Zero until a solve turns precise. */
  readonly low: Vector;

  constructor(arena: Arena, dimension: number) {
    this.x = arena.floats(dimension);
    this.low = arena.floats(dimension);
  }

  set(other: Point): void {
    this.x.set(other.x);
    this.low.set(other.low);
  }

  /** Becomes from + length · step. */
  setAlong(from: Point, length: number, step: Vector, isPrecise: boolean): void {
    for (let j = 0; j < step.length; j++) {
      const move = length * step[j] + from.low[j];
      const sum = from.x[j] + move;
      const low = isPrecise ? Math.fround(sumError(from.x[j], move, sum)) : 0;
      this.x[j] = sum;
      this.low[j] = Number.isFinite(low) ? low : 0;
    }
  }
}
