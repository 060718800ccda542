import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind } from './loss.ts';

/** e^s − y·s, for the score s and the count y. */
class Poisson extends Loss {
  readonly curvatureMax = Infinity;

  addValues(scores: Vector, counts: Vector, from: number, to: number): void {
    let sum = 0;
    for (let i = from; i < to; i++) sum += Math.exp(scores[i - from]) - counts[i] * scores[i - from];
    this.value += sum;
  }

  toSlopes(scores: Vector, counts: Vector, from: number, to: number): void {
    for (let i = from; i < to; i++) scores[i - from] = Math.exp(scores[i - from]) - counts[i];
  }

  /**
   * No parabola lies above this loss. In its place stands the one whose least point is the row's own,
   * log y: from a rate far below the count, Newton's step would be the count itself, and overflow.
   */
  toCurvatures(scores: Vector, counts: Vector, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      const rate = Math.exp(scores[i - from]);
      const secant =
        counts[i] > 2 * rate ? (counts[i] - rate) / (Math.log(counts[i]) - scores[i - from]) : rate;
      scores[i - from] = rate + this.damping * (secant - rate);
    }
  }
}

/** Its rate can fall for ever on rows that count 0, and no value of the cost proves that it does. */
export const poisson: LossKind = {
  target: 'count',
  separatedBelow: -Infinity,
  isUnboundedlyCurved: true,
  isLikelihood: true,
  meanOf: Math.exp,
  leastOf: (count) => count && count - count * Math.log(count),
  create: () => new Poisson(),
};
