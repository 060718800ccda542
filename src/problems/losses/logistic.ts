import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind } from './loss.ts';

/** log(1 + e^−m), for the margin m = label · score. */
class Logistic extends Loss {
  readonly curvatureMax = 0.25;

  addValues(scores: Vector, labels: Vector, from: number, to: number): void {
    let sum = 0;
    for (let i = from; i < to; i++) {
      const margin = labels[i] * scores[i - from];
      sum += Math.max(0, -margin) + Math.log1p(Math.exp(-Math.abs(margin)));
    }
    this.value += sum;
  }

  toSlopes(scores: Vector, labels: Vector, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      scores[i - from] = -labels[i] / (1 + Math.exp(labels[i] * scores[i - from]));
    }
  }

  /** The bound is that of Jaakkola and Jordan. */
  toCurvatures(scores: Vector, _labels: Vector, from: number, to: number): void {
    for (let i = 0; i < to - from; i++) {
      const size = Math.abs(scores[i]);
      const odds = Math.exp(-size);
      const exact = odds / ((1 + odds) * (1 + odds));
      const bound = size < 1e-4 ? 0.25 : (1 - odds) / (2 * size * (1 + odds));
      scores[i] = exact + this.damping * (bound - exact);
    }
  }
}

/** A row on the wrong side costs log 2 at least. */
export const logistic: LossKind = {
  target: 'label',
  separatedBelow: 0.69,
  isLikelihood: true,
  meanOf: (score) => 1 / (1 + Math.exp(-score)),
  create: () => new Logistic(),
};
