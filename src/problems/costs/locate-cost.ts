import type { Arena } from '../../math/arena.ts';
import { rowBase, triangleLength } from '../../math/triangle.ts';
import { norm, type Vector } from '../../math/vector.ts';
import type { Cost } from '../problem.ts';
import type { LocatePlan } from '../problem-plan.ts';
import type { DenseStore } from '../rows/row-store.ts';

/** Keeps the direction from an anchor defined when x stands on it and ε is 0. */
const DISTANCE_MIN = 1e-100;

/** The sum over anchors of softplus(γ(distance − range))/γ, with the distance smoothed by ε. */
export class LocateCost implements Cost {
  readonly quadratic = false;
  evaluations = 0;
  /** The length of a unit of each variable, at the row last measured. */
  protected readonly units: Vector;
  /** From that row's anchor to x, as lengths. */
  private readonly ray: Vector;
  private readonly sharpness: number;
  private readonly epsilon: number;
  /** Of the row last measured. */
  private distance = 0;
  private value = 0;

  constructor(
    arena: Arena,
    plan: LocatePlan,
    readonly rows: DenseStore,
  ) {
    this.units = arena.floats(rows.width).fill(1);
    this.ray = arena.floats(rows.width);
    this.sharpness = plan.sharpness;
    this.epsilon = plan.epsilon;
  }

  evaluate(gradient: Vector, x: Vector): number {
    this.gradientInto(gradient, x);
    return this.value;
  }

  gradientInto(gradient: Vector, x: Vector): void {
    const { ray, units } = this;
    const { count, width, targets } = this.rows;
    this.evaluations++;
    this.value = 0;
    for (let j = 0; j < width; j++) gradient[j] = 0;
    for (let i = 0; i < count; i++) {
      this.measure(i, x);
      const beyond = this.sharpness * (this.distance - targets[i]);
      const odds = Math.exp(-Math.abs(beyond));
      this.value += (Math.max(0, beyond) + Math.log1p(odds)) / this.sharpness;
      const pull = (beyond > 0 ? 1 : odds) / (1 + odds) / this.distance;
      for (let j = 0; j < width; j++) gradient[j] += pull * ray[j] * units[j];
    }
  }

  /** Full damping gives a distance the same curvature along its ray as across, as Weiszfeld's method does. */
  curvatureInto(triangle: Vector, x: Vector, damping: number): void {
    const { ray, units } = this;
    const { count, width, targets } = this.rows;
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
        const weight = (along * ray[j] * units[j]) / (distance * distance);
        triangle[base + j] += across * units[j] * units[j];
        for (let k = j; k < width; k++) triangle[base + k] += weight * ray[k] * units[k];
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

  /** The distance from a row's anchor to x. It is for hosts, since a double that crosses a call may allocate. */
  distanceTo(row: number, x: Vector): number {
    this.measure(row, x);
    return norm(this.ray);
  }

  protected measure(row: number, x: Vector): void {
    const { width, values } = this.rows;
    let squares = this.epsilon * this.epsilon;
    for (let j = 0; j < width; j++) {
      this.ray[j] = (x[j] - values[row * width + j]) * this.units[j];
      squares += this.ray[j] ** 2;
    }
    this.distance = Math.max(Math.sqrt(squares), DISTANCE_MIN);
  }
}
