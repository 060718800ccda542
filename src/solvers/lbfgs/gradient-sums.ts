import type { Arena } from '../../math/arena.ts';
import { copyFrom, norm, type Vector } from '../../math/vector.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import { NAMED_MAX } from '../../runtime/status.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithDigits, endWithoutRows } from '../../runtime/tree/verdict-notes.ts';
import type { Payload } from '../../runtime/wire/message.ts';

/** In place of a smoothing, this asks for each column's sum of squares and no gradient. */
export const SURVEY = -1;

/**
 * What every node does for the first-order tree solvers. A request is x and the hinge's smoothing.
 * A report is the gradient, the value, and the two sums from which the duality gap follows.
 */
export abstract class GradientSums implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  protected readonly fit: FitCost | undefined;
  /** Whether the loss is the hinge itself, which has a gradient only once it is smoothed. */
  protected readonly kinked: boolean;
  /** After `read`: the point, and the fleet's gradient and value there. */
  protected readonly trial: Vector;
  protected readonly trialGradient: Vector;
  protected trialValue = 0;
  /** The fleet's `l2`: the shares of the members. */
  protected l2 = 0;
  /** The cost with no smoothing. */
  protected primal = 0;
  /** Under a hinge, the two parts of the duality gap, with the rows' slopes as the dual point. */
  protected gradientGap = 0;
  protected smoothingGap = 0;

  constructor(
    arena: Arena,
    private readonly problem: LocalProblem,
  ) {
    const { cost, dimension } = problem;
    this.fit = cost instanceof FitCost ? cost : undefined;
    this.kinked = this.fit?.kind.isKinked === true;
    this.trial = arena.floats(dimension);
    this.trialGradient = arena.floats(dimension);
    this.requestLengthMax = dimension + NAMED_MAX;
    this.reportLengthMax = dimension + (this.kinked ? 3 : 1);
  }

  abstract begin(request: Payload, x: Vector): void;
  abstract advance(request: Payload, total: Payload, members: number): Verdict | undefined;

  report(report: Payload, request: Payload): void {
    const { fit, trial, trialGradient } = this;
    const { values } = report;
    const smoothing = request.values[trial.length];
    report.length = this.reportLengthMax;
    report.singles = 0;
    copyFrom(trial, request.values);
    if (fit && smoothing === SURVEY) {
      fit.squaresInto(values);
      return;
    }
    if (fit && this.kinked) fit.loss.smoothing = smoothing;
    values[trial.length] = this.problem.cost.evaluate(trialGradient, trial);
    values.set(trialGradient);
    if (fit && this.kinked) {
      fit.loss.smoothing = 0;
      values[trial.length + 1] = fit.loss.excess;
      values[trial.length + 2] = fit.loss.gap;
    }
  }

  merge(total: Payload, child: Payload): boolean {
    if (child.length !== total.length) return false;
    for (let i = 0; i < total.length; i++) total.values[i] += child.values[i];
    return true;
  }

  /** Takes in a round's sums. Returns false if one of them overflowed. */
  protected read(request: Payload, total: Payload, members: number): boolean {
    const { trial, trialGradient } = this;
    this.primal = Number.NaN;
    if (total.length === 0) return false;
    copyFrom(trial, request.values);
    let squares = 0;
    for (let j = 0; j < trial.length; j++) {
      trialGradient[j] = total.values[j];
      squares += total.values[j] * total.values[j];
    }
    this.l2 = this.fit ? (this.fit.isRidgeWhole ? 1 : members) * this.fit.l2 : 0;
    this.trialValue = total.values[trial.length];
    this.primal = this.trialValue - (this.kinked ? total.values[trial.length + 1] : 0);
    this.smoothingGap = this.kinked ? total.values[trial.length + 2] : 0;
    this.gradientGap = squares === 0 ? 0 : squares / (2 * this.l2);
    return Number.isFinite(squares + this.trialValue);
  }

  protected ask(request: Payload, x: Vector, smoothing: number): undefined {
    request.values.set(x);
    request.values[x.length] = smoothing;
    request.length = x.length + 1;
    request.singles = 0;
    return undefined;
  }

  protected end(request: Payload, verdict: Verdict, answer: Vector): Verdict {
    request.values.set(answer);
    request.length = answer.length;
    request.singles = 0;
    return verdict;
  }

  /** `error` bounds the answer's distance from the optimum, over its size. */
  protected endShort(request: Payload, answer: Vector, error: number): Verdict {
    this.end(request, 'budget', answer);
    return endWithDigits(request, error);
  }

  /** With l2 on every variable, a cost within `gap` of the least puts x within √(2·gap/l2) of the optimum. */
  protected endByGap(request: Payload, answer: Vector, gap: number): Verdict {
    const blurred = Math.max(gap, Number.EPSILON * this.trialValue);
    return this.endShort(request, answer, Math.sqrt((2 * blurred) / this.l2) / norm(answer));
  }

  protected endEmpty(request: Payload): Verdict {
    this.end(request, 'budget', this.trial.fill(0));
    return endWithoutRows(request);
  }
}
