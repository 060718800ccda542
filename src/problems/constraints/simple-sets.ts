import type { Arena } from '../../math/arena.ts';
import { distance, type Vector } from '../../math/vector.ts';
import type { Constraint } from '../problem.ts';
import { excess, normalise } from './halfspace.ts';

export class Box implements Constraint {
  private readonly lower: Vector;
  private readonly upper: Vector;

  constructor(arena: Arena, lower: number[], upper: number[]) {
    this.lower = arena.floatsFrom(lower);
    this.upper = arena.floatsFrom(upper);
  }

  projectOnSample(x: Vector): void {
    const { lower, upper } = this;
    for (let j = 0; j < lower.length; j++) {
      if (x[j] > upper[j]) x[j] = upper[j];
      else if (x[j] < lower[j]) x[j] = lower[j];
    }
  }

  /** How far x lies beyond the nearer side for one variable. */
  beyond(variable: number, x: Vector): number {
    return Math.max(x[variable] - this.upper[variable], this.lower[variable] - x[variable]);
  }

  /** Writes that side. */
  sideInto(halfspace: Vector, variable: number, x: Vector): void {
    const above = x[variable] - this.upper[variable] >= this.lower[variable] - x[variable];
    halfspace.fill(0, 0, x.length);
    halfspace[variable] = above ? 1 : -1;
    halfspace[x.length] = above ? this.upper[variable] : -this.lower[variable];
  }

  mostViolatedInto(halfspace: Vector, x: Vector): number {
    let worst = 0;
    for (let j = 1; j < x.length; j++) if (this.beyond(j, x) > this.beyond(worst, x)) worst = j;
    this.sideInto(halfspace, worst, x);
    return this.beyond(worst, x);
  }
}

export class Hyperplane implements Constraint {
  private readonly plane: Vector;

  constructor(arena: Arena, a: number[], b: number) {
    this.plane = arena.floatsFrom([...a, b]);
    normalise(this.plane, a.length);
  }

  projectOnSample(x: Vector): void {
    const beyond = excess(this.plane, 0, x);
    for (let j = 0; j < x.length; j++) x[j] -= beyond * this.plane[j];
  }

  mostViolatedInto(halfspace: Vector, x: Vector): number {
    const beyond = excess(this.plane, 0, x);
    for (let j = 0; j <= x.length; j++) halfspace[j] = beyond < 0 ? -this.plane[j] : this.plane[j];
    return Math.abs(beyond);
  }
}

export class Ball implements Constraint {
  private readonly center: Vector;

  constructor(
    arena: Arena,
    center: number[],
    readonly radius: number,
  ) {
    this.center = arena.floatsFrom(center);
  }

  projectOnSample(x: Vector): void {
    const { center } = this;
    const length = distance(center, x);
    if (length <= this.radius) return;
    for (let j = 0; j < x.length; j++) x[j] = center[j] + (this.radius / length) * (x[j] - center[j]);
  }

  mostViolatedInto(halfspace: Vector, x: Vector): number {
    const { center } = this;
    const length = distance(center, x);
    let offset = this.radius;
    for (let j = 0; j < x.length; j++) {
      halfspace[j] = length > 0 ? (x[j] - center[j]) / length : j === 0 ? 1 : 0;
      offset += halfspace[j] * center[j];
    }
    halfspace[x.length] = offset;
    return length - this.radius;
  }
}
