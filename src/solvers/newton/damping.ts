/** The damping falls by this with each step, and rises by it with each refusal. */
const FACTOR = 10;
const FIRST_CUTOFF = 1e-3;
const CUTOFF_MIN = 1e-15;
/** Under a step this small, as a share of the answer, the damping is dropped at once. */
const SMALL_STEP = 1e-4;

/**
 * How much of the loss's bounding curvature the model takes in, as in Levenberg and Marquardt's method:
 * at 1 a step cannot raise the cost, and at 0 it is Newton's own.
 */
export class Damping {
  value = 0;
  /** The last value above 0 under which a step was taken. */
  private last = 1;
  /** Below this the damping is 0. It falls whenever 0 proves to have come too soon. */
  private cutoff = FIRST_CUTOFF;

  restart(value: number): void {
    this.value = value;
    this.last = 1;
    this.cutoff = FIRST_CUTOFF;
  }

  relax(step: number, isStalled: boolean): void {
    if (this.value > 0) this.last = this.value;
    const isSmall = isStalled || step < (SMALL_STEP * this.cutoff) / FIRST_CUTOFF;
    this.value = isSmall || this.value < FACTOR * this.cutoff ? 0 : this.value / FACTOR;
  }

  /** The model promised too much. */
  stiffen(): void {
    if (this.value === 0) this.cutoff = Math.max(CUTOFF_MIN, this.cutoff / FACTOR);
    this.value = Math.min(1, Math.max(FACTOR * this.value, this.last));
  }
}
