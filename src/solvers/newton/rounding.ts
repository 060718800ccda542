import type { Arena } from '../../math/arena.ts';
import { scatter } from '../../math/hash.ts';
import { type Vector, weightedNorm } from '../../math/vector.ts';
import type { Evaluation } from './evaluation.ts';
import { IN_SINGLES } from './messages.ts';
import type { LocalModel } from './qp/model.ts';
import type { Traits } from './traits.ts';

const EPSILON = Number.EPSILON;
const SINGLE_EPSILON = 2 ** -23;
/** The rounding error of a sum over the fleet, as a share of its terms. */
const SUMMED = 4 * EPSILON;
/** The error of a factor's column, as a share of its norm: made from rows, or from a Hessian. */
const FROM_ROWS = 128 * EPSILON;
const FROM_HESSIAN = 2e-7;

/** A number in (−1, 1), the same for the same two indices. */
export function jitter(probe: number, index: number): number {
  return scatter(7919 * index + probe + 1) / 2 ** 30 - 1;
}

/** How far rounding may have moved what the fleet has reported. */
export class Rounding {
  /** The error of each entry of the gradient. */
  readonly gradientNoise: Vector;
  /** The error of the rows' residuals, which the whitened gradient has in every direction. */
  residualNoise = 0;
  /** The share of the whitened step by which the factor's error may have moved it. */
  factorError = 0;
  /** The largest norm that each column of the curvature has had in this solve. */
  readonly peaks: Vector;

  constructor(
    arena: Arena,
    dimension: number,
    private readonly traits: Traits,
  ) {
    this.gradientNoise = arena.floats(dimension);
    this.peaks = arena.floats(dimension);
  }

  /** Tells the model how much of a column is rounding error. */
  calibrate(model: LocalModel, sums: Evaluation): void {
    // Centred nodes round an offset only when they merge. Released ones do so for each row.
    const offsetNoise = sums.isExtended ? (2 + Math.sqrt(sums.members)) * EPSILON : 2 * FROM_ROWS;
    model.offsetNoise = this.traits.isFactored ? offsetNoise : FROM_HESSIAN;
    model.spreadNoise = this.traits.isFactored ? FROM_ROWS : 0;
  }

  /** Call with the analysed model of the cost alone. */
  measure(model: LocalModel, sums: Evaluation): void {
    const { peaks, traits } = this;
    const { scales, weakest } = model;
    const { residualNorm } = sums;
    const fitted = weightedNorm(sums.point.x, scales);
    const share = sums.isPrecise ? SUMMED * EPSILON : SUMMED;
    for (let j = 0; j < peaks.length; j++) {
      peaks[j] = Math.max(peaks[j], scales[j]);
      // A row that has no curvature here still has a slope. The ridge is no row at all.
      const ridge = j < traits.penalised ? (traits.isRidgeWhole ? 1 : sums.members) * traits.l2 : 0;
      const column = traits.fit ? Math.sqrt(Math.max(peaks[j] ** 2 - ridge, SUMMED * ridge)) : scales[j];
      const terms = column * (residualNorm + (traits.isOpaque ? fitted : 0));
      this.gradientNoise[j] = share * terms + EPSILON * Math.abs(sums.gradient[j]);
    }
    this.factorError = traits.isFactored ? model.pivotError : (4 * SUMMED) / (weakest * weakest);
    if (sums.form === IN_SINGLES) this.factorError += SINGLE_EPSILON / weakest;
    // In two parts, x still has a last digit, which reaches the step through the factor's error.
    const fittedShare = sums.isPrecise ? SUMMED + SINGLE_EPSILON * this.factorError : 1;
    this.residualNoise = EPSILON * (fittedShare * fitted + (sums.isPrecise ? 2 * residualNorm : 0));
  }
}
