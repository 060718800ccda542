import { triangleLength } from '../../math/triangle.ts';
import type { Vector } from '../../math/vector.ts';
import { cutLength } from '../../problems/constraints/cuts.ts';
import { LOSSES } from '../../problems/losses/by-name.ts';
import type { ProblemPlan } from '../../problems/problem-plan.ts';
import { NAMED_MAX } from '../../runtime/status.ts';
import type { Payload } from '../../runtime/wire/message.ts';

// The forms of a report, which say what its tail holds.
/** The curvature, as a triangular factor. */
export const IN_DOUBLES = 0;
export const IN_SINGLES = 1;
export const LEFT_OUT = 2;
/** The factor in doubles, and all with the squared loss in place of the fit's own. */
export const LEAST_SQUARES = 3;
/** What rounding took from each entry of the gradient. It needs an extended fleet. */
export const LOW_PARTS = 4;
/** Added to a form: the point and the report are in feedback coordinates. It needs an extended fleet. */
export const IN_FEEDBACK = 8;

/** The most cuts in one report. */
export const CUTS_MAX = 4;

/**
 * Where each field of newton's messages lies.
 *
 * A request is x; then, as singles, the form, the damping, the smoothing if the loss has a corner, and in a
 * precise request what rounding took from each entry of x.
 *
 * A report is the gradient, the value, the tallies, up to four cuts, and the tail that the form asks for.
 * A factor's first row may have either sign. It is negative if the whole subtree is extended: it knows
 * precise requests, and feedback coordinates. A released node leaves that row positive when it merges.
 */
export class NewtonMessages {
  readonly dimension: number;
  readonly isKinked: boolean;
  readonly isCustom: boolean;
  readonly formAt: number;
  readonly dampingAt: number;
  readonly smoothingAt: number;
  readonly lowAt: number;
  readonly valueAt: number;
  /** With a corner: `Loss.excess` and `Loss.gap`. */
  readonly excessAt: number;
  readonly gapAt: number;
  /** In a custom problem: how many nodes have a cost that is not quadratic. */
  readonly curvedAt: number;
  readonly cutsAt: number;
  readonly factorLength: number;
  /** A verdict, with its names, must fit too. */
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;

  constructor({ dimension, cost, constrained }: ProblemPlan) {
    this.dimension = dimension;
    this.isKinked = cost.kind === 'fit' && LOSSES[cost.loss].isKinked === true;
    this.isCustom = cost.kind === 'custom';
    this.formAt = dimension;
    this.dampingAt = dimension + 1;
    this.smoothingAt = dimension + 2;
    this.lowAt = dimension + (this.isKinked ? 3 : 2);
    this.valueAt = dimension;
    this.excessAt = dimension + 1;
    this.gapAt = dimension + 2;
    this.curvedAt = dimension + 1;
    this.cutsAt = dimension + (this.isKinked ? 3 : this.isCustom ? 2 : 1);
    this.factorLength = cost.kind === 'none' ? 0 : triangleLength(dimension);
    this.requestLengthMax = Math.max(dimension + NAMED_MAX, cost.kind === 'fit' ? this.lowAt + dimension : 0);
    this.reportLengthMax =
      this.cutsAt + (constrained ? CUTS_MAX * cutLength(dimension) : 0) + this.factorLength;
  }

  formOf(request: Payload): number {
    return request.values[this.formAt] % IN_FEEDBACK;
  }

  isPrecise(request: Payload): boolean {
    return request.length === this.lowAt + this.dimension;
  }

  tailLength(request: Payload): number {
    const form = this.formOf(request);
    return form === LEFT_OUT
      ? 0
      : Math.min(form === LOW_PARTS ? this.dimension : Infinity, this.factorLength);
  }

  /** Whether the factor that starts there is an extended subtree's. A pivot of −0 counts. */
  isExtended(values: Vector, factorAt: number): boolean {
    return 1 / values[factorAt] < 0;
  }

  markExtended(factor: Vector, isExtended: boolean): void {
    if (factor.length === 0 || this.isExtended(factor, 0) === isExtended) return;
    for (let j = 0; j < this.dimension; j++) factor[j] = -factor[j];
  }
}
