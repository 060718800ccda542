import type { Arena } from '../../math/arena.ts';
import { sumError } from '../../math/double-double.ts';
import { factorise, foldFactor } from '../../math/triangle.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import { cutLength, WorstCuts } from '../../problems/constraints/cuts.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { Loss } from '../../problems/losses/loss.ts';
import { squared } from '../../problems/losses/squared.ts';
import type { FactoredCost, Problem } from '../../problems/problem.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { CUTS_MAX, IN_SINGLES, LEAST_SQUARES, LOW_PARTS, type NewtonMessages } from './messages.ts';

/** Single precision keeps all its digits for a column whose largest entry lies within these. */
const SINGLE_MIN = 1e-28;
const SINGLE_MAX = 1e37;

/** What every node does for `newton`: it reports its own part, and merges those of its children. */
export class NewtonSums {
  /** For a fleet with constraints. The root borrows it between rounds. */
  readonly worst: WorstCuts | undefined;
  /** For a start by least squares. */
  private readonly squared: Loss;
  private readonly x: Vector;
  private readonly low: Vector;
  private readonly row: Vector;
  /** The tail of a report, and that of a child's. */
  private readonly tail: Vector;
  private readonly childTail: Vector;

  constructor(
    arena: Arena,
    private readonly problem: Problem,
    private readonly messages: NewtonMessages,
    constrained: boolean,
    owner: number,
  ) {
    const { dimension, factorLength } = messages;
    const plain = squared.create({ delta: 0, smoothing: 0 });
    this.squared = problem.cost instanceof FitCost ? problem.cost.weighted(plain) : plain;
    this.x = arena.floats(dimension);
    this.low = arena.floats(dimension);
    this.row = arena.floats(dimension);
    this.tail = arena.floats(factorLength);
    this.childTail = arena.floats(factorLength);
    this.worst = constrained
      ? new WorstCuts(arena, problem.constraints, dimension, CUTS_MAX, owner)
      : undefined;
  }

  report(report: Payload, request: Payload): void {
    const { messages, x, row, tail } = this;
    const { cost } = this.problem;
    const damping = Math.min(1, Math.max(0, request.values[messages.dampingAt]));
    copyFrom(x, request.values);
    if (cost instanceof FitCost) this.reportFit(cost, report.values, request, damping);
    else {
      report.values[messages.valueAt] = cost.evaluate(row, x);
      report.values.set(row);
      if (messages.isCustom) report.values[messages.curvedAt] = cost.quadratic ? 0 : 1;
      if (messages.tailLength(request) > 0 && 'factorInto' in cost)
        (cost as FactoredCost).factorInto(tail, x, damping);
      else if (messages.tailLength(request) > 0) {
        cost.curvatureInto(tail, x, damping);
        factorise(tail, x.length);
      }
    }
    this.worst?.find(x);
    this.complete(report, request, true);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    const { messages, tail, childTail, worst } = this;
    const { dimension, cutsAt } = messages;
    const tailLength = messages.tailLength(request);
    const cutsLength = child.length - cutsAt - tailLength;
    if (cutsLength < 0 || cutsLength > (worst ? worst.cuts.length : 0)) return false;
    if (cutsLength % cutLength(dimension) !== 0) return false;

    for (let i = 0; i < tailLength; i++) {
      tail[i] = total.values[total.length - tailLength + i];
      childTail[i] = child.values[child.length - tailLength + i];
    }
    const isExtended = tailLength > 0 && messages.isExtended(tail, 0) && messages.isExtended(childTail, 0);
    const hasLowParts = messages.formOf(request) === LOW_PARTS;
    for (let i = 0; i < cutsAt; i++) {
      const sum = total.values[i] + child.values[i];
      if (hasLowParts && i < dimension)
        tail[i] += childTail[i] + sumError(total.values[i], child.values[i], sum);
      total.values[i] = sum;
    }
    // Factors merge by rotations, as in a tall QR.
    if (tailLength > 0 && !hasLowParts) foldFactor(tail, childTail, this.row);
    if (worst) {
      copyFrom(this.x, request.values);
      worst.count = 0;
      worst.offerRun(total.values, cutsAt, total.length - tailLength, this.x);
      worst.offerRun(child.values, cutsAt, child.length - tailLength, this.x);
    }
    this.complete(total, request, isExtended);
    return true;
  }

  private reportFit(cost: FitCost, values: Vector, request: Payload, damping: number): void {
    const { messages, x, row, tail } = this;
    const { loss } = cost;
    const form = messages.formOf(request);
    const low = messages.isPrecise(request) ? this.low : undefined;
    if (low) copyFrom(low, request.values, messages.lowAt);
    if (form === LEAST_SQUARES) cost.loss = this.squared;
    if (messages.isKinked) loss.smoothing = request.values[messages.smoothingAt];
    values[messages.valueAt] = low ? cost.evaluatePrecisely(values, row, x, low) : cost.evaluate(values, x);
    if (form === LOW_PARTS) tail.set(row);
    else if (messages.tailLength(request) > 0) cost.factorInto(tail, x, damping, low);
    cost.loss = loss;
    if (!messages.isKinked) return;
    loss.smoothing = 0;
    values[messages.excessAt] = loss.excess;
    values[messages.gapAt] = loss.gap;
  }

  /** Writes the cuts and the tail after the sums. */
  private complete(report: Payload, request: Payload, isExtended: boolean): void {
    const { messages, worst, tail } = this;
    const form = messages.formOf(request);
    const tailLength = messages.tailLength(request);
    if (form !== LOW_PARTS) messages.markExtended(tail, isExtended);
    let at = messages.cutsAt;
    for (let i = 0; worst && i < worst.count * cutLength(messages.dimension); i++) {
      report.values[at++] = worst.cuts[i];
    }
    for (let i = 0; i < tailLength; i++) report.values[at++] = tail[i];
    report.length = at;
    report.singles = form === IN_SINGLES && this.fitsSingles() ? tailLength : 0;
  }

  private fitsSingles(): boolean {
    const { dimension } = this.messages;
    const factor = this.tail;
    for (let j = 0; j < dimension && factor.length > 0; j++) {
      let most = 0;
      for (let i = 0, at = j; i <= j; i++, at += dimension - i) most = Math.max(most, Math.abs(factor[at]));
      if (most !== 0 && !(most > SINGLE_MIN && most < SINGLE_MAX)) return false;
    }
    return true;
  }
}
