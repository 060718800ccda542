import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind } from './loss.ts';

/** r²/2, for the residual r. */
class Squared extends Loss {
  readonly curvatureMax = 1;

  addValues(residuals: Vector, _targets: Vector, from: number, to: number): void {
    let sum = 0;
    for (let i = 0; i < to - from; i++) sum += (residuals[i] * residuals[i]) / 2;
    this.value += sum;
  }

  /** A residual is its own slope. */
  toSlopes(): void {}

  toCurvatures(residuals: Vector): void {
    residuals.fill(1);
  }
}

export const squared: LossKind = {
  target: 'number',
  isQuadratic: true,
  isLikelihood: true,
  create: () => new Squared(),
};
