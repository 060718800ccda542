import type { Vector } from '../../math/vector.ts';
import { Loss, type LossKind, SLOPE_SHARE } from './loss.ts';

/** r²/2 up to |r| = δ, and then δ(|r| − δ/2), for the residual r. */
class Huber extends Loss {
  readonly curvatureMax = 1;

  constructor(private readonly delta: number) {
    super();
  }

  override decrementMax(): number {
    return (SLOPE_SHARE * this.delta) ** 2;
  }

  addValues(residuals: Vector, _targets: Vector, from: number, to: number): void {
    const { delta } = this;
    let sum = 0;
    for (let i = 0; i < to - from; i++) {
      const size = Math.abs(residuals[i]);
      sum += size <= delta ? (size * size) / 2 : delta * (size - delta / 2);
    }
    this.value += sum;
  }

  toSlopes(residuals: Vector, _targets: Vector, from: number, to: number): void {
    const { delta } = this;
    for (let i = 0; i < to - from; i++) residuals[i] = Math.max(-delta, Math.min(delta, residuals[i]));
  }

  toCurvatures(residuals: Vector, _targets: Vector, from: number, to: number): void {
    const { delta, damping } = this;
    for (let i = 0; i < to - from; i++) {
      const size = Math.abs(residuals[i]);
      residuals[i] = size <= delta ? 1 : damping * (delta / size);
    }
  }
}

export const huber: LossKind = {
  target: 'number',
  parameter: 'delta',
  create: ({ delta }) => new Huber(delta),
};
