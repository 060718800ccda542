/** Armijo's share of the promised decrease. */
const SUFFICIENT = 1e-4;
/** After a refusal, a trial must be left with less than this share of the slope: Wolfe's condition. */
const FLATTENED = 0.7;
/** Values that differ by less than this share may differ by rounding alone. */
const VALUE_NOISE = 1e-11;
const TRIALS_MAX = 40;

/**
 * A search along a line on which the cost is convex. Each trial costs the fleet a round. It keeps a bracket
 * of the minimum, so that a step that meets a corner of the loss ends on it and not just before it.
 */
export class LineSearch {
  /** How far along the step the trial lies. */
  length = 1;
  /** The value and slope at the trial, for `accepts`. */
  trialValue = 0;
  trialSlope = 0;
  refusals = 0;
  private value = 0;
  private slope = 0;
  private noise = 0;
  // The bracket. The slope is negative at `near`, and positive or unknown at `far`.
  private near = 0;
  private nearValue = 0;
  private nearSlope = 0;
  private far = 0;
  private farValue = 0;
  private farSlope = 0;

  /** `noise` is the rounding error of the value, beyond that of its last digits. */
  start(value: number, slope: number, noise: number): void {
    this.length = 1;
    this.refusals = 0;
    this.value = value;
    this.slope = slope;
    this.noise = noise + VALUE_NOISE * Math.abs(value);
    this.near = 0;
    this.nearValue = value;
    this.nearSlope = slope;
  }

  get isExhausted(): boolean {
    return this.refusals > TRIALS_MAX;
  }

  /** Judges the trial, and chooses the next `length` if it is refused. An infinite value is refused. */
  accepts(): boolean {
    const { length, slope, trialValue, trialSlope } = this;
    const rise = trialValue - this.value;
    const fellShort = rise < Infinity && trialSlope <= 0;
    if (fellShort) {
      if (this.refusals === 0 || this.refusals >= TRIALS_MAX / 2 || trialSlope >= FLATTENED * slope)
        return true;
      this.near = length;
      this.nearValue = trialValue;
      this.nearSlope = trialSlope;
    } else {
      // Near the optimum, values drown in rounding long before slopes do (Hager and Zhang, 2005).
      const isDrowned = Math.abs(rise) <= this.noise;
      if (isDrowned ? trialSlope <= -0.8 * slope : rise <= SUFFICIENT * length * slope) return true;
      this.far = length;
      this.farValue = trialValue;
      this.farSlope = trialSlope;
    }
    this.refusals++;
    this.length = this.near + this.share(fellShort) * (this.far - this.near);
    return false;
  }

  /**
   * Where in the bracket the slope is zero, if it climbs in one straight ramp. The ramp is centred where the
   * two tangents meet, and reaches to the nearer end. That is exact for a parabola, and for one corner.
   * A trial that fell short shows that the ramp is narrower, so the next one tries its centre.
   */
  private share(fellShort: boolean): number {
    const { nearSlope, farSlope } = this;
    const rise = this.farValue - this.nearValue;
    if (!(rise < Infinity)) return 1e-3;
    const meeting = (rise / (this.far - this.near) - farSlope) / (nearSlope - farSlope);
    const centre = Math.abs(rise) > this.noise && meeting > 0 && meeting < 1 ? meeting : 0.5;
    if (fellShort) return Math.min(1 - 1e-9, Math.max(0.05, centre));
    const secant = nearSlope / (nearSlope - farSlope);
    const share = centre + (2 * secant - 1) * Math.min(centre, 1 - centre);
    return share > 0 ? Math.min(1 - 1e-9, Math.max(1e-12, share)) : 1e-3;
  }
}
