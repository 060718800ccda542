import type { Arena } from '../../math/arena.ts';
import { factorise, foldFactor, triangleLength } from '../../math/triangle.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import { cutLength, WorstCuts } from '../../problems/constraints/cuts.ts';
import { ControlCost } from '../../problems/costs/control-cost.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { squared } from '../../problems/losses/squared.ts';
import type { Parcel } from '../../runtime/wire/message.ts';
import type { NodePlan } from '../node-plan.ts';

// A request is x, then the form, the damping and, under a hinge, the smoothing, all three as singles.
const FORM = 0;
const DAMPING = 1;
const SMOOTHING = 2;

/** The forms of a report: how it carries the curvature. */
export const IN_DOUBLES = 0;
export const IN_SINGLES = 1;
export const LEFT_OUT = 2;
/** In doubles, and with the squared loss in place of Huber's. */
export const LEAST_SQUARES = 3;

const CUTS_MAX = 4;
/** Single precision keeps all its digits for a column whose largest entry lies within these. */
const SINGLE_MIN = 1e-28;
const SINGLE_MAX = 1e37;

/**
 * What every node does for `newton`. A report is the gradient, the value, the tallies, up to four
 * cuts, and the curvature as a triangular factor. Factors merge by rotations, as in a tall QR.
 */
export class NewtonSums {
  readonly requestLength: number;
  readonly reportLengthMax: number;
  /** Where the cuts start in a report. */
  readonly cutsAt: number;
  /** The root's choice for the next request; used under a hinge alone. */
  smoothing = 0;
  private readonly dimension: number;
  private readonly hinge: boolean;
  private readonly custom: boolean;
  private readonly squared = squared.create({ delta: 0, smoothing: 0 });
  private readonly owner: number;
  private readonly x: Vector;
  private readonly row: Vector;
  private readonly factor: Vector;
  private readonly childFactor: Vector;
  private readonly worst: WorstCuts | undefined;

  constructor(
    arena: Arena,
    private readonly problem: LocalProblem,
    plan: NodePlan,
  ) {
    const { dimension, cost, constrained } = plan.problem;
    this.dimension = dimension;
    this.hinge = cost.kind === 'fit' && cost.loss === 'hinge';
    this.custom = cost.kind === 'custom';
    this.owner = plan.links.index;
    this.x = arena.floats(dimension);
    this.row = arena.floats(dimension);
    this.factor = arena.floats(cost.kind === 'none' ? 0 : triangleLength(dimension));
    this.childFactor = arena.floats(this.factor.length);
    this.worst = constrained ? new WorstCuts(arena, dimension, CUTS_MAX) : undefined;
    this.requestLength = dimension + (this.hinge ? 3 : 2);
    this.cutsAt = dimension + 1 + (this.hinge ? 2 : this.custom ? 1 : 0);
    this.reportLengthMax = this.cutsAt + (this.worst?.cuts.length ?? 0) + this.factor.length;
  }

  /** Completes a request whose x is in place. */
  ask(request: Parcel, form: number, damping: number): void {
    request.values[this.dimension + FORM] = form;
    request.values[this.dimension + DAMPING] = Math.fround(damping);
    if (this.hinge) request.values[this.dimension + SMOOTHING] = Math.fround(this.smoothing);
    request.length = this.requestLength;
    request.singles = this.requestLength - this.dimension;
  }

  formOf(request: Parcel): number {
    return request.values[this.dimension + FORM];
  }

  /** How many values at the end of a report hold the factor. */
  factorLength(request: Parcel): number {
    return this.formOf(request) === LEFT_OUT ? 0 : this.factor.length;
  }

  /** Whether the fleet's cost is quadratic. The nodes of a custom problem may differ, so they are tallied. */
  isQuadratic(total: Parcel): boolean {
    return this.custom ? total.values[this.dimension + 1] === 0 : this.problem.cost.quadratic;
  }

  /** Under a hinge: the share of the duality gap that is due to smoothing, relative to the hinge's cost. */
  relativeGap(total: Parcel): number {
    const { values } = total;
    const gap = values[this.dimension + 2];
    return gap <= 0 ? 0 : gap / (values[this.dimension] - values[this.dimension + 1]);
  }

  report(report: Parcel, request: Parcel): void {
    const { dimension, x, row, factor, worst } = this;
    const { cost } = this.problem;
    const { values } = report;
    const damping = Math.min(1, Math.max(0, request.values[dimension + DAMPING]));
    const loss = cost instanceof FitCost ? cost.loss : undefined;
    copyFrom(x, request.values);

    if (cost instanceof FitCost && this.formOf(request) === LEAST_SQUARES) cost.loss = this.squared;
    if (loss && this.hinge) loss.smoothing = request.values[dimension + SMOOTHING];
    values[dimension] = cost.evaluate(row, x);
    values.set(row);
    if (this.factorLength(request) > 0) {
      if (cost instanceof FitCost || cost instanceof ControlCost) cost.factorInto(factor, x, damping);
      else {
        cost.curvatureInto(factor, x, damping);
        factorise(factor, dimension);
      }
    }
    if (loss && cost instanceof FitCost) cost.loss = loss;
    if (loss && this.hinge) {
      loss.smoothing = 0;
      values[dimension + 1] = loss.excess;
      values[dimension + 2] = loss.gap;
    }
    if (this.custom) values[dimension + 1] = cost.quadratic ? 0 : 1;

    if (worst) {
      worst.count = 0;
      worst.offerAll(this.problem.constraints, this.owner, x);
    }
    this.complete(report, request);
  }

  merge(total: Parcel, child: Parcel, request: Parcel): boolean {
    const { cutsAt, factor, worst } = this;
    const factorLength = this.factorLength(request);
    const cutsLength = child.length - cutsAt - factorLength;
    if (cutsLength < 0 || cutsLength > (worst ? worst.cuts.length : 0)) return false;
    if (cutsLength % cutLength(this.dimension) !== 0) return false;

    for (let i = 0; i < cutsAt; i++) total.values[i] += child.values[i];
    if (factorLength > 0) {
      copyFrom(factor, total.values, total.length - factorLength);
      copyFrom(this.childFactor, child.values, child.length - factorLength);
      foldFactor(factor, this.childFactor, this.row);
    }
    if (worst) {
      copyFrom(this.x, request.values);
      worst.count = 0;
      this.offerCuts(worst, total, factorLength);
      this.offerCuts(worst, child, factorLength);
    }
    this.complete(total, request);
    return true;
  }

  private offerCuts(worst: WorstCuts, report: Parcel, factorLength: number): void {
    const length = cutLength(this.dimension);
    for (let at = this.cutsAt; at < report.length - factorLength; at += length) {
      worst.offer(report.values, at, this.x);
    }
  }

  /** Writes the cuts and the factor after the sums. */
  private complete(report: Parcel, request: Parcel): void {
    const { worst, factor } = this;
    const factorLength = this.factorLength(request);
    let at = this.cutsAt;
    for (let i = 0; worst && i < worst.count * cutLength(this.dimension); i++) {
      report.values[at++] = worst.cuts[i];
    }
    for (let i = 0; i < factorLength; i++) report.values[at++] = factor[i];
    report.length = at;
    report.singles = this.formOf(request) === IN_SINGLES && this.fitsSingles() ? factorLength : 0;
  }

  private fitsSingles(): boolean {
    const { dimension, factor } = this;
    for (let j = 0; j < dimension && factor.length > 0; j++) {
      let most = 0;
      for (let i = 0, at = j; i <= j; i++, at += dimension - i) most = Math.max(most, Math.abs(factor[at]));
      if (most !== 0 && !(most > SINGLE_MIN && most < SINGLE_MAX)) return false;
    }
    return true;
  }
}
