import type { Arena } from '../../math/arena.ts';
import { eigenRangeInto, rowBase } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { Cost } from '../problem.ts';
import type { QuadraticPlan } from '../problem-plan.ts';

/** Up to this many variables the curvature's range is exact; beyond, it is Gershgorin's. */
const EXACT_RANGE_MAX = 32;

/** ½xᵀPx + qᵀx + r. */
export class QuadraticCost implements Cost {
  readonly quadratic = true;
  evaluations = 0;
  private readonly P: Vector;
  private readonly q: Vector;
  private readonly r: number;
  private readonly scratch: Vector;

  constructor(arena: Arena, { P, q, r }: QuadraticPlan) {
    this.P = arena.floatsFrom(P);
    this.q = arena.floatsFrom(q);
    this.r = r;
    this.scratch = arena.floats(q.length <= EXACT_RANGE_MAX ? P.length : 0);
  }

  evaluate(gradient: Vector, x: Vector): number {
    const { q } = this;
    this.gradientInto(gradient, x);
    let sum = 0;
    for (let j = 0; j < q.length; j++) sum += x[j] * (gradient[j] + q[j]);
    return sum / 2 + this.r;
  }

  gradientInto(gradient: Vector, x: Vector): void {
    const { P, q } = this;
    this.evaluations++;
    gradient.set(q);
    for (let i = 0, at = 0; i < q.length; i++) {
      gradient[i] += P[at++] * x[i];
      for (let j = i + 1; j < q.length; j++, at++) {
        gradient[i] += P[at] * x[j];
        gradient[j] += P[at] * x[i];
      }
    }
  }

  curvatureInto(triangle: Vector): void {
    triangle.set(this.P);
  }

  curvatureRangeInto(range: Vector): void {
    const { P, scratch } = this;
    const size = this.q.length;
    if (size <= EXACT_RANGE_MAX) {
      scratch.set(P);
      eigenRangeInto(range, scratch, size);
      return;
    }
    range[0] = Infinity;
    range[1] = 0;
    for (let i = 0; i < size; i++) {
      let radius = 0;
      for (let j = 0; j < size; j++)
        if (j !== i) radius += Math.abs(P[rowBase(size, Math.min(i, j)) + Math.max(i, j)]);
      range[0] = Math.min(range[0], Math.max(0, P[rowBase(size, i) + i] - radius));
      range[1] = Math.max(range[1], P[rowBase(size, i) + i] + radius);
    }
  }
}
