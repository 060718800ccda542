import type { NewtonMessages } from '../newton/messages.ts';

/**
 * Where each field of the follower's messages lies. All are doubles.
 *
 * A drift is a subtree's quadratic model: the point around which it was made, the subtree's height and
 * weight, and then a report of newton's, with its factor and no cuts.
 *
 * A move is the new x, the fields below, and a factor of the fleet's curvature, in whose inverse the nodes
 * measure gradients.
 */
export class SlackMessages {
  readonly heightAt: number;
  readonly weightAt: number;
  readonly reportAt: number;
  readonly driftLength: number;

  /** The fleet's cost, above the loss's floor. */
  readonly costAt: number;
  /** The root's estimate of x's excess cost, as a share of that. */
  readonly excessAt: number;
  /** The sum of every link's weight. */
  readonly totalWeightAt: number;
  readonly smoothingAt: number;
  /** How many directions the rows leave undetermined. */
  readonly nullityAt: number;
  /** R: how far the fleet's gradient may drift. */
  readonly radiusAt: number;
  readonly factorAt: number;
  readonly moveLength: number;

  constructor({ dimension, cutsAt, factorLength }: NewtonMessages) {
    this.heightAt = dimension;
    this.weightAt = dimension + 1;
    this.reportAt = dimension + 2;
    this.driftLength = this.reportAt + cutsAt + factorLength;
    this.costAt = dimension;
    this.excessAt = dimension + 1;
    this.totalWeightAt = dimension + 2;
    this.smoothingAt = dimension + 3;
    this.nullityAt = dimension + 4;
    this.radiusAt = dimension + 5;
    this.factorAt = dimension + 6;
    this.moveLength = this.factorAt + factorLength;
  }
}
