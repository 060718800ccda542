import type { Arena } from '../../math/arena.ts';
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithoutRows } from '../../runtime/tree/verdict-notes.ts';
import { Payload } from '../../runtime/wire/message.ts';
import type { Controller } from './controller.ts';

/**
 * Runs a rule on the plant's latest state. A solve's first request is x alone, and its report is a count and
 * the state, from the node that measures. Every later request is x, that state, and the rest of the rule's own.
 */
export class MeasuredRule implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  /** The request as the inner rule sees it. */
  private readonly inner: Payload;
  private readonly lastPlan: Vector;

  constructor(
    arena: Arena,
    private readonly problem: LocalProblem,
    private readonly controller: Controller,
    private readonly rule: TreeRule,
  ) {
    const states = problem.measured.length;
    this.requestLengthMax = rule.requestLengthMax + states;
    this.reportLengthMax = Math.max(rule.reportLengthMax, 1 + states);
    this.inner = new Payload(arena, rule.requestLengthMax);
    this.lastPlan = arena.floats(problem.dimension);
  }

  report(report: Payload, request: Payload): void {
    if (request.length > this.problem.dimension) {
      this.rule.report(report, this.unpack(request));
      return;
    }
    const state = this.controller.lend();
    report.length = 1 + this.problem.measured.length;
    report.singles = 0;
    report.values.fill(0, 0, report.length);
    if (!state) return;
    report.values[0] = 1;
    report.values.set(state, 1);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    if (request.length > this.problem.dimension) return this.rule.merge(total, child, this.unpack(request));
    if (child.length !== total.length) return false;
    for (let i = 0; i < total.length; i++) total.values[i] += child.values[i];
    return true;
  }

  /** The last plan moves on by a step, and its last input is held. */
  begin(request: Payload, x: Vector): void {
    this.lastPlan.set(x);
    this.lastPlan.copyWithin(0, this.controller.input.length);
    request.values.set(x);
    request.length = x.length;
    request.singles = 0;
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { inner } = this;
    const { dimension, measured } = this.problem;
    if (request.length > dimension) {
      const verdict = this.rule.advance(this.unpack(request), total, members);
      if (verdict) {
        request.copyValues(inner);
        return verdict;
      }
    } else {
      if (total.length === 0 || total.values[0] !== 1) return endWithoutRows(request);
      copyFrom(measured, total.values, 1);
      this.rule.begin(inner, this.lastPlan);
    }
    request.copyValues(inner);
    request.values.copyWithin(dimension + measured.length, dimension, inner.length);
    request.values.set(measured, dimension);
    request.length += measured.length;
    return undefined;
  }

  private unpack(request: Payload): Payload {
    const { inner } = this;
    const { dimension, measured } = this.problem;
    copyFrom(measured, request.values, dimension);
    inner.length = request.length - measured.length;
    inner.singles = request.singles;
    for (let i = 0; i < inner.length; i++)
      inner.values[i] = request.values[i < dimension ? i : i + measured.length];
    return inner;
  }
}
