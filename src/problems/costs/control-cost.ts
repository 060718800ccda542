import type { Arena } from '../../math/arena.ts';
import { eigenRangeInto, expandFactor, foldRow, rowBase, triangleLength } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { FactoredCost } from '../problem.ts';
import type { ControlPlan } from '../problem-plan.ts';
import { unroll } from './dynamics.ts';

/** Σ ‖s(t) − target‖² + r Σ u + q ‖u‖², held as ½ ‖F (x, 1)‖² + l·(x, 1) with F upper triangular. */
export class ControlCost implements FactoredCost {
  readonly quadratic = true;
  evaluations = 0;
  private readonly factor: Vector;
  private readonly linear: Vector;
  private readonly range: Vector;
  private hasRange = false;
  private value = 0;

  constructor(
    arena: Arena,
    plan: ControlPlan,
    private readonly dimension: number,
  ) {
    const { target } = plan;
    const size = dimension + 1;
    this.factor = arena.floats(triangleLength(size));
    this.range = arena.floats(2);
    this.linear = arena.floats(size);
    if (!target) return;
    const effort = Math.sqrt(2 * plan.quadraticEffort);
    unroll(plan.dynamics, (state, _t, inputs) => {
      for (const input of inputs) {
        for (let j = 0; j < size; j++) this.linear[j] += plan.linearEffort * input[j];
        foldRow(
          this.factor,
          Float64Array.from(input, (v) => effort * v),
        );
      }
      state.forEach((entry, i) => {
        const row = Float64Array.from(entry, (v, j) => Math.SQRT2 * (j < dimension ? v : v - target[i]));
        foldRow(this.factor, row);
      });
    });
  }

  evaluate(gradient: Vector, x: Vector): number {
    this.gradientInto(gradient, x);
    return this.value;
  }

  gradientInto(gradient: Vector, x: Vector): void {
    const { dimension, factor, linear } = this;
    this.evaluations++;
    let value = factor[factor.length - 1] ** 2 / 2 + linear[dimension];
    for (let j = 0; j < dimension; j++) gradient[j] = linear[j];
    for (let i = 0, base = 0; i < dimension; base += dimension - i, i++) {
      let residual = factor[base + dimension];
      for (let j = i; j < dimension; j++) residual += factor[base + j] * x[j];
      for (let j = i; j < dimension; j++) gradient[j] += residual * factor[base + j];
      value += (residual * residual) / 2 + linear[i] * x[i];
    }
    this.value = value;
  }

  factorInto(factor: Vector): void {
    const { dimension } = this;
    for (let i = 0, at = 0; i < dimension; i++) {
      for (let j = i; j < dimension; j++) factor[at++] = this.factor[rowBase(dimension + 1, i) + j];
    }
  }

  curvatureInto(triangle: Vector): void {
    this.factorInto(triangle);
    expandFactor(triangle, this.dimension);
  }

  /** The gradient methods ask as they start. The others never do, and are spared the eigenvalues. */
  curvatureRangeInto(range: Vector): void {
    if (!this.hasRange) {
      const hessian = new Float64Array(triangleLength(this.dimension));
      this.curvatureInto(hessian);
      eigenRangeInto(this.range, hessian, this.dimension);
      this.hasRange = true;
    }
    range[0] = this.range[0];
    range[1] = this.range[1];
  }
}
