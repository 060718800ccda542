import type { Vector } from '../../math/vector.ts';

/** The share of a loss's own scale by which a step may change a row's slope; see `decrementMax`. */
export const SLOPE_SHARE = 1e-3;

/** The scenario's keys that shape a loss. */
export interface LossParameters {
  delta: number;
  smoothing: number;
  level?: number;
}

/** What the rest of the product may know of a loss. Each file of this folder exports one. */
export interface LossKind {
  /** Labels are −1 or 1, and a count is not negative. */
  readonly target: 'number' | 'label' | 'count';
  /** The one key that it reads. */
  readonly parameter?: keyof LossParameters;
  readonly isQuadratic?: boolean;
  /** It has a corner, and a second derivative only once `Loss.smoothing` has rounded that off. */
  readonly isKinked?: boolean;
  /** As in an SVM, `l2` must be above 0, and weighs on the intercept too. */
  readonly needsRidge?: boolean;
  /** It flattens out and has no minimum. A sum below this leaves no row on the wrong side. */
  readonly separatedBelow?: number;
  /** No step is short enough for a gradient method everywhere. */
  readonly isUnboundedlyCurved?: boolean;
  /** It is minus a log-likelihood, so a row's curvature is the variance of its slope, up to the residuals' scale. */
  readonly isLikelihood?: boolean;
  /** The target's expected value at a score, where that is not the score. For labels, the chance of a positive one. */
  meanOf?(score: number): number;
  /** The least that a row with this target can cost, where that is not 0. */
  leastOf?(target: number): number;
  create(parameters: LossParameters): Loss;
}

/**
 * A loss as a function of a row's score or, where the target is a number, of its residual: the score
 * less the target. Each method takes a block of those, for the rows `from` up to `to`, so that no
 * double crosses a call.
 */
export abstract class Loss {
  /** The weight of the bounding curvature in `toCurvatures`. */
  damping = 0;
  /** Half the width over which a corner is rounded off: μ of the thesis, Theorem 8.1. */
  smoothing = 0;
  /** What `addValues` has summed. */
  value = 0;
  /** With a corner: by how much the smoothing has raised that sum. */
  excess = 0;
  /** With a corner: these rows' share of the duality gap, with the slopes as dual variables. */
  gap = 0;

  /** The largest second derivative. */
  abstract readonly curvatureMax: number;

  /**
   * The largest Newton decrement under which a step moves no row far within the loss's own scale, where
   * the fleet's cost is `value`. A longer step, however small beside x, may cross into another piece.
   */
  decrementMax(_value: number, _smoothing: number): number {
    return Infinity;
  }

  abstract addValues(block: Vector, targets: Vector, from: number, to: number): void;

  /** Replaces each entry by the loss's derivative there. */
  abstract toSlopes(block: Vector, targets: Vector, from: number, to: number): void;

  /**
   * Replaces each entry by h + damping · (b − h), where h is the second derivative there and b that
   * of the flattest parabola that touches the loss there and lies above it everywhere.
   */
  abstract toCurvatures(block: Vector, targets: Vector, from: number, to: number): void;
}
