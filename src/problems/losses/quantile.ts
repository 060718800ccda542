import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind, SLOPE_SHARE } from './loss.ts';

/**
 * Koenker and Bassett's loss: (1 − τ)·r above 0 and −τ·r below, for the score less the target, r. Smoothed by μ
 * it is its Moreau envelope, whose slope is r/μ held between those two.
 */
class Quantile extends Loss {
  constructor(private readonly level: number) {
    super();
  }

  /** The corner itself has none, and counts as smoothed with μ = 1. */
  get curvatureMax(): number {
    return 1 / (this.smoothing || 1);
  }

  override decrementMax(_value: number, smoothing: number): number {
    return smoothing * (SLOPE_SHARE * Math.min(this.level, 1 - this.level)) ** 2;
  }

  addValues(residuals: Vector, _targets: Vector, from: number, to: number): void {
    const { level, smoothing } = this;
    let sum = 0;
    for (let i = 0; i < to - from; i++) {
      const residual = residuals[i];
      const exact = residual * (residual > 0 ? 1 - level : -level);
      const slope = Math.max(-level, Math.min(1 - level, residual && residual / smoothing));
      const value = slope * (residual - (smoothing * slope) / 2);
      sum += value;
      const gap = exact - slope * residual;
      // This is the value less the exact one, a difference that would round to nothing for a far row.
      this.excess -= gap + (smoothing * slope * slope) / 2;
      this.gap += gap;
    }
    this.value += sum;
  }

  toSlopes(residuals: Vector, _targets: Vector, from: number, to: number): void {
    const { level, smoothing } = this;
    for (let i = 0; i < to - from; i++)
      residuals[i] = Math.max(-level, Math.min(1 - level, residuals[i] && residuals[i] / smoothing));
  }

  toCurvatures(residuals: Vector, _targets: Vector, from: number, to: number): void {
    const { level, damping } = this;
    const smoothing = this.smoothing || Number.EPSILON;
    for (let i = 0; i < to - from; i++) {
      const reach = residuals[i] / (residuals[i] > 0 ? 1 - level : -level);
      residuals[i] = reach <= smoothing ? 1 / smoothing : damping / reach;
    }
  }
}

export const quantile: LossKind = {
  target: 'number',
  parameter: 'level',
  isKinked: true,
  create: ({ level = 0.5 }) => new Quantile(level),
};
