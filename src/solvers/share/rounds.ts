// The rounds of a plan. An iteration of Mehrotra's predictor-corrector method takes the last three.
import { triangleLength } from '../../math/triangle.ts';
import type { Payload } from '../../runtime/wire/message.ts';

/** How far the jobs reach, and how much costs differ. */
export const SURVEY = 0;
/** Each node sets up its variables, and reports as for `FACTOR`. */
export const START = 1;
/** Each node takes the last step, and reports its totals and how they would answer a change of prices. */
export const FACTOR = 2;
/** The prices of the affine step go down; how far it can go, and its correction, come up. */
export const PREDICT = 3;
/** The prices of the corrected step go down, and how far it can go comes up. */
export const CORRECT = 4;

// A request.
export const PHASE = 0;
export const BLOCKS = 1;
/** In turn: the first block's milliseconds, nothing, the step's length, nothing, and the target for μ. */
export const ARGUMENT = 2;
/** For `PREDICT` and `CORRECT`, the change of each total's price in each block. For `adopt`, the limits' prices. */
export const PRICES = 3;
/** For `SURVEY`, in their place: the number of the slot with which the second block starts. */
export const SECOND_SLOT = 3;
/** For `FACTOR`: the least marginal cost in the fleet, or 1 where that is not asked for. */
export const SLOPE = 3;
// And for `START`:
export const COST_LOW = 3;
export const COST_SPAN = 4;
/** A node whose rate is between 0 and its `least`, or −1; and whether it is to run from now on, or to stay off. */
export const PINNED = 5;
export const IS_PINNED_ON = 6;
export const START_LENGTH = 7;

// A report starts with three maxima and then sums. The first phase and the later ones name them differently.
export const REACH = 0;
export const DEAREST = 1;
export const CHEAPEST_NEGATED = 2;
/** The inverse of the longest step that keeps every variable within its bounds. */
export const BLOCKING = 0;
/** Of the nodes between 0 and their `least`, the one nearest to it: thousandths of the way, times `NAMES`, plus its index. */
export const UNDECIDED = 1;
export const NAMES = 1 << 20;
/** Without jobs: the worst error of a node, relative to its own rate and marginal cost; and the least such cost. */
export const ERROR = 0;
export const SLOPE_NEGATED = 2;
const MAXIMA = 3;
/** Complementarity, and the sum of its weights, whose ratio is μ. */
export const GAP = 3;
export const WEIGHT = 4;
export const RESIDUAL = 5;
/** How much the cost could be above its present value. */
export const HEADROOM = 6;
export const HEAD_LENGTH = 7;

/** μ at the start, in units in which rates and marginal costs are near 1. */
export const FIRST_MU = 0.3;

/**
 * After the head comes a part for each group that has anything to say, with `size` totals over all the blocks.
 * It is the group's number, two vectors and, for a factorisation, a triangle.
 */
export function partLength(phase: number, size: number): number {
  return 1 + 2 * size + (phase === PREDICT ? 0 : triangleLength(size));
}

/** Returns false, having changed nothing, if the child's report is malformed. */
export function mergeReports(total: Payload, child: Payload, stride: number, groupCount: number): boolean {
  const { values } = total;
  if (child.length < HEAD_LENGTH || (child.length - HEAD_LENGTH) % stride !== 0) return false;
  for (let from = HEAD_LENGTH; from < child.length; from += stride) {
    const group = child.values[from];
    if (!(Number.isInteger(group) && group >= 0 && group < groupCount)) return false;
  }
  for (let i = 0; i < MAXIMA; i++) values[i] = Math.max(values[i], child.values[i]);
  for (let i = MAXIMA; i < HEAD_LENGTH; i++) values[i] += child.values[i];
  for (let from = HEAD_LENGTH; from < child.length; from += stride) {
    let to = HEAD_LENGTH;
    while (to < total.length && values[to] !== child.values[from]) to += stride;
    if (to === total.length) {
      values.fill(0, to, to + stride);
      values[to] = child.values[from];
      total.length += stride;
    }
    for (let i = 1; i < stride; i++) values[to + i] += child.values[from + i];
  }
  return true;
}
