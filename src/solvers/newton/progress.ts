import type { Arena } from '../../math/arena.ts';
import { norm, type Vector, weightedNorm } from '../../math/vector.ts';
import type { Evaluation } from './evaluation.ts';
import type { LocalModel } from './qp/model.ts';
import type { Qp } from './qp/qp.ts';
import type { Rounding } from './rounding.ts';
import type { Evidence } from './termination.ts';
import type { Traits } from './traits.ts';

/** Draws of the rounding errors. Their root sum of squares is about twice a likely error. */
const PROBES = 8;
/** At a tolerance of 1e-8, fitted values may err by 1e-4 of the residuals, or by 1e-13 of themselves. */
const RESIDUAL_WEIGHT = 1e4;
const FITTED_WEIGHT = 1e-5;
/** An answer this small beside the residuals, or beside an earlier point, is 0. */
const ZERO = 1e-13;

/**
 * Measures each step, and its rounding error, against the answer. It takes the worst of three measures:
 * the user's own; one with each variable at the scale of its column, so that no choice of units hides an
 * error; and, for rows, the move of the fitted values against the residuals, so that no offset does.
 */
export class Progress implements Evidence {
  step = 0;
  ratio = Infinity;
  rounding = 0;
  noiseFloor = 0;
  isExact = false;
  isTrusted = false;
  isConstrained = false;
  hasNewCuts = false;
  isZero = false;
  isFlattening = false;
  canRefine = false;
  stalls = 0;
  /** The noise floor in whitened coordinates. */
  whitenedNoise = 0;

  private readonly last: Vector;
  private readonly shift: Vector;
  private weights: Vector;
  private hasLast = false;
  private extent = 0;
  /** The size of the answer by each measure. */
  private plain = 0;
  private scaled = 0;
  private whitened = 0;

  constructor(
    arena: Arena,
    private readonly qp: Qp,
    private readonly noise: Rounding,
    private readonly traits: Traits,
  ) {
    this.last = arena.floats(qp.step.length);
    this.shift = arena.floats(qp.step.length);
    this.weights = noise.peaks;
  }

  restart(): void {
    this.interrupt();
    this.isTrusted = false;
    this.step = Infinity;
    this.stalls = 0;
    this.extent = 0;
  }

  /** The last step tells nothing about the next. */
  interrupt(): void {
    this.hasLast = false;
  }

  /** Fills in all that follows from the sizes of vectors, for the step from `base` to the trial. */
  measure(sums: Evaluation, base: Vector, scales: Vector): void {
    const { qp, last, noise } = this;
    const { step } = qp;
    const answer = sums.point.x;
    const weights = qp.isSloped ? qp.units : noise.peaks;
    const fitted = weightedNorm(answer, scales);
    const residualNorm =
      sums.residualNorm * Math.sqrt(Math.max(Number.EPSILON, 1 - qp.decrement / sums.residualNorm ** 2 || 0));
    this.weights = weights;
    // An answer is never known to be smaller than the rounding error of the step to it.
    this.plain = norm(answer) + Number.EPSILON * norm(base);
    this.scaled = weightedNorm(answer, weights) + Number.EPSILON * weightedNorm(base, weights);
    this.whitened = this.traits.hasRows ? RESIDUAL_WEIGHT * residualNorm + FITTED_WEIGHT * fitted : Infinity;

    const whitenedStep = Math.sqrt(qp.decrement);
    this.step = this.shareOf(step, whitenedStep);
    this.rounding = this.probe(noise.factorError * whitenedStep);
    this.noiseFloor = this.probe(0);

    const plainStep = norm(step);
    const scaledStep = weightedNorm(step, weights);
    if (!this.hasLast) this.ratio = Infinity;
    else this.ratio = Math.max(plainStep / norm(last) || 0, scaledStep / weightedNorm(last, weights) || 0);
    last.set(step);
    this.hasLast = true;

    this.extent = Math.max(this.extent, norm(answer));
    const isVanishing = this.plain + plainStep <= ZERO * this.extent && plainStep >= this.plain / 5;
    const isLost = this.scaled > 0 || this.plain === 0;
    this.isZero =
      isVanishing || (isLost && !qp.isSloped && this.scaled + scaledStep <= ZERO * sums.residualNorm);
  }

  /** How far rounding may carry the answer on a move along flat directions, as a share of where it ends. */
  driftAlong(move: Vector, end: Vector, model: LocalModel): number {
    // What was a small error beside the old answer need not be so beside a far shorter one.
    if (2 * weightedNorm(end, this.weights) < this.scaled || 2 * norm(end) < this.plain) return Infinity;
    const drift = (model.offsetNoise + model.spreadNoise) * weightedNorm(move, model.scales);
    return Math.max(drift / this.whitened || 0, drift / model.weakest / this.scaled || 0);
  }

  private probe(stepError: number): number {
    let squares = 0;
    let whitenedSquares = 0;
    for (let probe = 0; probe < PROBES; probe++) {
      const whitened = this.qp.perturb(this.shift, probe, stepError);
      squares += this.shareOf(this.shift, whitened) ** 2;
      whitenedSquares += whitened ** 2;
    }
    this.whitenedNoise = Math.sqrt(whitenedSquares);
    return Math.sqrt(squares) + Number.EPSILON;
  }

  /** Nothing is a share of 0, but 0. */
  private shareOf(move: Vector, whitenedMove: number): number {
    return Math.max(
      norm(move) / this.plain || 0,
      weightedNorm(move, this.weights) / this.scaled || 0,
      whitenedMove / this.whitened || 0,
    );
  }
}
