/** Armijo's share of the promised decrease. */
const SUFFICIENT = 1e-4;
/** Values that differ by less than this share may differ by rounding alone. */
const VALUE_NOISE = 1e-11;

/** Backtracking along a line on which the cost is convex. Each trial costs the fleet a round. */
export class LineSearch {
  /** How far along the step the trial lies. */
  length = 1;
  /** How many trials have been refused. */
  refusals = 0;
  /** The value and slope at the start of the line, and at the trial. */
  value = 0;
  slope = 0;
  trialValue = 0;
  trialSlope = 0;

  start(): void {
    this.length = 1;
    this.refusals = 0;
  }

  /** Judges the trial, and shortens `length` if it is refused. */
  accepts(): boolean {
    const { length, value, slope, trialValue, trialSlope } = this;
    const rise = trialValue - value;
    // Near the optimum, values drown in rounding long before slopes do (Hager and Zhang, 2005).
    // A rise outside the two tangents is rounding too, which raw columns make far larger.
    const isConvex = rise >= length * slope && rise <= length * trialSlope;
    const drowned = !isConvex || Math.abs(rise) <= VALUE_NOISE * Math.abs(value);
    if (trialSlope <= 0 || (drowned ? trialSlope <= -0.8 * slope : rise <= SUFFICIENT * length * slope)) {
      return true;
    }
    // The slope's secant is exact for a parabola, where the two tangents meet halfway. Where they meet
    // elsewhere, the cost is more like a V with its corner there.
    const secant = slope / (slope - trialSlope);
    const corner = drowned ? 0.5 : (rise / length - trialSlope) / (slope - trialSlope);
    const share = corner < 0.3 ? corner : corner > 0.7 ? Math.max(secant, corner - 0.2) : secant;
    this.shorten(share > 0 ? Math.min(0.8, Math.max(1e-6, share)) : 1e-3);
    return false;
  }

  shorten(share: number): void {
    this.length *= share;
    this.refusals++;
  }
}
