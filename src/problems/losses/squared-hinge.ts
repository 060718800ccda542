import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind, SLOPE_SHARE } from './loss.ts';

/** max(0, 1 − m)², for the margin m = label · score. */
class SquaredHinge extends Loss {
  readonly curvatureMax = 2;

  override decrementMax(value: number): number {
    return (SLOPE_SHARE * Math.min(1, value)) ** 2;
  }

  addValues(scores: Vector, labels: Vector, from: number, to: number): void {
    let sum = 0;
    for (let i = from; i < to; i++) sum += Math.max(0, 1 - labels[i] * scores[i - from]) ** 2;
    this.value += sum;
  }

  toSlopes(scores: Vector, labels: Vector, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      scores[i - from] = -2 * labels[i] * Math.max(0, 1 - labels[i] * scores[i - from]);
    }
  }

  toCurvatures(scores: Vector, labels: Vector, from: number, to: number): void {
    for (let i = from; i < to; i++)
      scores[i - from] = labels[i] * scores[i - from] < 1 ? 2 : 2 * this.damping;
  }
}

export const squaredHinge: LossKind = { target: 'label', needsRidge: true, create: () => new SquaredHinge() };
