import type { Vector } from '../../math/vector.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { QuasiNewton } from './quasi-newton.ts';

const SMOOTHING_MIN = 1e-11;
/** The dual value is a difference, and is a lower bound only less this share of its terms. */
const DUAL_ROUNDING = 64 * Number.EPSILON;

/** `lbfgs` on a hinge, smoothed less and less as in chapter 8 of Lee's thesis. The duality gap proves the answer. */
export class HingeLbfgs extends QuasiNewton {
  /** The cost at `best`, and the greatest dual value so far. */
  private bestPrimal = 0;
  private bestDual = 0;

  override begin(request: Payload, x: Vector): void {
    this.bestPrimal = Infinity;
    this.bestDual = 0;
    super.begin(request, x);
  }

  protected judge(request: Payload, isSpent: boolean): Verdict | undefined {
    const dual = this.primal * (1 - DUAL_ROUNDING) - this.gradientGap - this.smoothingGap;
    if (dual > this.bestDual) this.bestDual = dual;
    if (this.primal < this.bestPrimal) {
      this.bestPrimal = this.primal;
      this.best.set(this.trial);
    }
    if (this.tolerance > 0 && this.gap() <= this.tolerance) return this.end(request, 'converged', this.best);
    if (!isSpent && this.gradientGap >= this.smoothingGap) return this.step(request);
    if (this.mu < SMOOTHING_MIN) return this.abandon(request);
    this.mu /= 2;
    return this.restart(request);
  }

  protected abandon(request: Payload): Verdict {
    return this.endByGap(request, this.best, this.bestPrimal - this.bestDual);
  }

  private gap(): number {
    return (this.bestPrimal - this.bestDual) / this.bestDual;
  }
}
