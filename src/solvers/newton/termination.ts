// When to stop, as pure functions of the evidence. Every size is a share of the answer's.

/** What is left after a step is taken to be between these multiples of it, whatever the last two suggest. */
const REMAINDER_MIN = 1e-3;
const REMAINDER_MAX = 100;
/** A step that has just met a new constraint must be this much smaller than the tolerance. */
const NEW_CUT_MARGIN = 1e4;
const STALLS_MAX = 3;

/** What the root knows of the step at hand. */
export interface Evidence {
  step: number;
  /** The step as a multiple of the one before; infinite if that was cut short, or there was none. */
  ratio: number;
  /** How far rounding may have moved the end of the step. */
  rounding: number;
  /** The part of that which a further step would not remove. */
  noiseFloor: number;
  /** The model is the cost itself, so the step leaves only rounding. */
  isExact: boolean;
  /** The step is Newton's own, meets the cuts, and is short enough for the model to hold along it. */
  isTrusted: boolean;
  /** The step may cross a constraint that no node has had cause to report. */
  isConstrained: boolean;
  hasNewCuts: boolean;
  /** The answer is 0 to rounding, so no error is small beside it. */
  isZero: boolean;
  /** A loss with no minimum has stopped falling, and the steps have not shrunk. */
  isFlattening: boolean;
  /** The fleet could sum its gradient in two doubles, and does not yet. */
  canRefine: boolean;
  /** How many steps in a row, before this one, were stalled. */
  stalls: number;
}

export type Decision = 'continue' | 'refine' | 'converged' | 'budget' | 'unbounded';

/** The distance that the step is expected to leave. */
export function errorAfter(evidence: Readonly<Evidence>): number {
  const { step, ratio, rounding, noiseFloor } = evidence;
  if (!evidence.isTrusted) return Infinity;
  const share = ratio < 1 ? ratio / (1 - ratio) : REMAINDER_MAX;
  // A step that is itself noise says nothing of a rate.
  const most = step <= noiseFloor ? 1 : REMAINDER_MAX;
  const remainder = evidence.isExact ? 0 : Math.min(most, Math.max(REMAINDER_MIN, share));
  const crossing = evidence.hasNewCuts ? NEW_CUT_MARGIN : evidence.isConstrained ? 1 : 0;
  return step * Math.max(remainder, crossing) + rounding;
}

/** Whether the step gains nothing that the present precision can hold. */
export function isStalled({
  step,
  noiseFloor,
  isZero,
  isFlattening,
  hasNewCuts,
}: Readonly<Evidence>): boolean {
  return step <= noiseFloor || (!hasNewCuts && (isZero || isFlattening));
}

export function decide(evidence: Readonly<Evidence>, tolerance: number): Decision {
  if (tolerance > 0 && errorAfter(evidence) <= tolerance) return 'converged';
  // An exact model needs no new factor, so precision costs it no round.
  const isNoisy = evidence.isExact ? evidence.noiseFloor > tolerance : evidence.step <= evidence.noiseFloor;
  if (evidence.canRefine && isNoisy) return 'refine';
  if (!isStalled(evidence) || evidence.stalls < STALLS_MAX) return 'continue';
  if (evidence.isZero && evidence.isTrusted && tolerance > 0) return 'converged';
  return evidence.isFlattening && evidence.step > evidence.noiseFloor ? 'unbounded' : 'budget';
}
