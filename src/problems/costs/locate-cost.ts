import { rowBase, triangleLength } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import type { Cost } from '../problem.ts';
import type { LocatePlan } from '../problem-plan.ts';
import type { DenseStore } from '../rows/row-store.ts';

/** Keeps the direction from an anchor defined when x stands on it and ε is 0. */
const DISTANCE_MIN = 1e-100;

/** The sum over anchors of softplus(γ(distance − range))/γ, with the distance smoothed by ε. */
export class LocateCost implements Cost {
  readonly quadratic = false;
  evaluations = 0;
  private readonly sharpness: number;
  private readonly epsilon: number;
  /** Of the row last measured. */
  private distance = 0;
  private value = 0;

  constructor(
    plan: LocatePlan,
    readonly rows: DenseStore,
  ) {
    this.sharpness = plan.sharpness;
    this.epsilon = plan.epsilon;
  }

  evaluate(gradient: Vector, x: Vector): number {
    this.gradientInto(gradient, x);
    return this.value;
  }

  gradientInto(gradient: Vector, x: Vector): void {
    const { count, width, values, targets } = this.rows;
    this.evaluations++;
    this.value = 0;
    for (let j = 0; j < width; j++) gradient[j] = 0;
    for (let i = 0; i < count; i++) {
      this.measure(i, x);
      const beyond = this.sharpness * (this.distance - targets[i]);
      const odds = Math.exp(-Math.abs(beyond));
      this.value += (Math.max(0, beyond) + Math.log1p(odds)) / this.sharpness;
      const pull = (beyond > 0 ? 1 : odds) / (1 + odds) / this.distance;
      for (let j = 0; j < width; j++) gradient[j] += pull * (x[j] - values[i * width + j]);
    }
  }

  /** Full damping gives a distance the same curvature along its ray as across, as Weiszfeld's method does. */
  curvatureInto(triangle: Vector, x: Vector, damping: number): void {
    const { count, width, values, targets } = this.rows;
    triangle.fill(0, 0, triangleLength(width));
    for (let i = 0; i < count; i++) {
      this.measure(i, x);
      const { distance } = this;
      const beyond = this.sharpness * (distance - targets[i]);
      const odds = Math.exp(-Math.abs(beyond));
      const across = (beyond > 0 ? 1 : odds) / (1 + odds) / distance;
      const along = (this.sharpness * odds) / ((1 + odds) * (1 + odds)) - (1 - damping) * across;
      for (let j = 0; j < width; j++) {
        const base = rowBase(width, j);
        const weight = (along * (x[j] - values[i * width + j])) / (distance * distance);
        triangle[base + j] += across;
        for (let k = j; k < width; k++) triangle[base + k] += weight * (x[k] - values[i * width + k]);
      }
    }
  }

  /**
   * The curvature across a ray, sigmoid(γ(d − range))/d, is bounded apart for d below and above half
   * the range. That along the ray is at most γ/4 more.
   */
  curvatureRangeInto(range: Vector): void {
    const { sharpness, epsilon, rows } = this;
    range[0] = 0;
    range[1] = 0;
    for (let i = 0; i < rows.count; i++) {
      const nearest = Math.max(epsilon, DISTANCE_MIN);
      const half = Math.max(rows.targets[i] / 2, nearest);
      const within = Math.min(1, Math.exp(sharpness * (half - rows.targets[i]))) / nearest;
      range[1] += sharpness / 4 + Math.max(within, 1 / half);
    }
  }

  private measure(row: number, x: Vector): void {
    const { width, values } = this.rows;
    let squares = this.epsilon * this.epsilon;
    for (let j = 0; j < width; j++) squares += (x[j] - values[row * width + j]) ** 2;
    this.distance = Math.max(Math.sqrt(squares), DISTANCE_MIN);
  }
}
