import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind, SLOPE_SHARE } from './loss.ts';

/** max(0, 1 − m) for the margin m = label · score, but (1 + μ − m)²/4μ where |1 − m| < μ. */
class Hinge extends Loss {
  constructor(smoothing: number) {
    super();
    this.smoothing = smoothing;
  }

  /** The hinge itself has none, and counts as smoothed with μ = ½. */
  get curvatureMax(): number {
    return this.smoothing > 0 ? 1 / (2 * this.smoothing) : 1;
  }

  override decrementMax(value: number, smoothing: number): number {
    return 2 * (smoothing || this.smoothing) * (SLOPE_SHARE * Math.min(1, value)) ** 2;
  }

  addValues(scores: Vector, labels: Vector, from: number, to: number): void {
    const { smoothing } = this;
    let sum = 0;
    for (let i = from; i < to; i++) {
      const margin = labels[i] * scores[i - from];
      const shortfall = Math.max(0, 1 - margin);
      if (Math.abs(1 - margin) < smoothing) {
        const dual = (1 + smoothing - margin) / (2 * smoothing);
        sum += smoothing * dual * dual;
        this.excess += smoothing * dual * dual - shortfall;
        this.gap += shortfall - dual * (1 - margin);
      } else sum += shortfall;
    }
    this.value += sum;
  }

  toSlopes(scores: Vector, labels: Vector, from: number, to: number): void {
    const { smoothing } = this;
    for (let i = from; i < to; i++) {
      const margin = labels[i] * scores[i - from];
      const isRounded = Math.abs(1 - margin) < smoothing;
      const dual = isRounded ? (1 + smoothing - margin) / (2 * smoothing) : margin < 1 ? 1 : 0;
      scores[i - from] = -labels[i] * dual;
    }
  }

  toCurvatures(scores: Vector, labels: Vector, from: number, to: number): void {
    const { smoothing, damping } = this;
    for (let i = from; i < to; i++) {
      const distance = Math.abs(1 - labels[i] * scores[i - from]);
      const bound = 1 / (2 * Math.max(distance, smoothing, Number.EPSILON));
      scores[i - from] = distance <= smoothing ? bound : damping * bound;
    }
  }
}

export const hinge: LossKind = {
  target: 'label',
  isKinked: true,
  needsRidge: true,
  create: () => new Hinge(0),
};

export const smoothHinge: LossKind = {
  target: 'label',
  parameter: 'smoothing',
  needsRidge: true,
  create: ({ smoothing }) => new Hinge(smoothing),
};
