import type { Arena } from '../../math/arena.ts';
import { eigenRangeInto, expandFactor, foldRow, rowBase, triangleLength } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { FactoredCost } from '../problem.ts';
import type { ControlPlan } from '../problem-plan.ts';
import { constantOf, unroll } from './dynamics.ts';

/**
 * Σ wᵢ (sᵢ(t) − targetᵢ)² + r Σ u + q ‖u‖², held as ½ ‖F z‖² + l·z with F upper triangular.
 * z is (x, measured, 1), so a new measurement leaves F as it is.
 */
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
    private readonly measured: Vector,
  ) {
    const { target, stateWeights } = plan;
    const size = dimension + measured.length + 1;
    this.factor = arena.floats(triangleLength(size));
    this.range = arena.floats(2);
    this.linear = arena.floats(size);
    if (!target) return;
    const effort = Math.sqrt(2 * plan.quadraticEffort);
    unroll(plan.dynamics, measured, (state, _t, inputs) => {
      for (const input of inputs) {
        for (let j = 0; j < size; j++) this.linear[j] += plan.linearEffort * input[j];
        foldRow(
          this.factor,
          Float64Array.from(input, (v) => effort * v),
        );
      }
      state.forEach((entry, i) => {
        const weight = Math.sqrt(2 * (stateWeights?.[i] ?? 1));
        const row = Float64Array.from(entry, (v, j) => weight * (j < size - 1 ? v : v - target[i]));
        foldRow(this.factor, row);
      });
    });
  }

  evaluate(gradient: Vector, x: Vector): number {
    this.gradientInto(gradient, x);
    return this.value;
  }

  gradientInto(gradient: Vector, x: Vector): void {
    const { dimension, factor, linear, measured } = this;
    const size = linear.length;
    this.evaluations++;
    let value = constantOf(linear, dimension, measured);
    for (let i = dimension; i < size; i++) {
      const base = rowBase(size, i);
      let residual = factor[base + size - 1];
      for (let j = i; j < size - 1; j++) residual += factor[base + j] * measured[j - dimension];
      value += (residual * residual) / 2;
    }
    for (let j = 0; j < dimension; j++) gradient[j] = linear[j];
    for (let i = 0, base = 0; i < dimension; i++, base += size - i) {
      let residual = constantOf(factor, base + dimension, measured);
      for (let j = i; j < dimension; j++) residual += factor[base + j] * x[j];
      for (let j = i; j < dimension; j++) gradient[j] += residual * factor[base + j];
      value += (residual * residual) / 2 + linear[i] * x[i];
    }
    this.value = value;
  }

  factorInto(factor: Vector): void {
    const { dimension } = this;
    for (let i = 0, at = 0; i < dimension; i++) {
      for (let j = i; j < dimension; j++) factor[at++] = this.factor[rowBase(this.linear.length, i) + j];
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
