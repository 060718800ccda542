import { triangleLength } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { Cost } from '../problem.ts';

/** A user's cost, with its gradients counted; or, without one, the cost that is zero everywhere. */
export class CustomCost implements Cost {
  readonly quadratic: boolean;
  evaluations = 0;

  constructor(
    private readonly dimension: number,
    private readonly cost?: Cost,
  ) {
    this.quadratic = cost ? cost.quadratic : true;
  }

  // Outputs are cleared first, so that a user's cost need write only the entries that it touches.

  evaluate(gradient: Vector, x: Vector): number {
    gradient.fill(0, 0, this.dimension);
    if (!this.cost) return 0;
    this.evaluations++;
    return this.cost.evaluate(gradient, x);
  }

  gradientInto(gradient: Vector, x: Vector): void {
    gradient.fill(0, 0, this.dimension);
    if (!this.cost) return;
    this.evaluations++;
    this.cost.gradientInto(gradient, x);
  }

  curvatureInto(triangle: Vector, x: Vector, damping: number): void {
    triangle.fill(0, 0, triangleLength(this.dimension));
    this.cost?.curvatureInto(triangle, x, damping);
  }

  curvatureRangeInto(range: Vector): void {
    range.fill(0, 0, 2);
    this.cost?.curvatureRangeInto(range);
  }
}
