import type { Arena } from '../../math/arena.ts';
import { norm, type Vector } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { ControlPlan } from '../../problems/problem-plan.ts';
import { StabilisedProblem } from '../../problems/stabilised-problem.ts';
import type { TreeRule, Verdict } from '../../runtime/tree/tree-rule.ts';
import { endWithDigits } from '../../runtime/tree/verdict-notes.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { NodePlan } from '../node-plan.ts';
import { IN_FEEDBACK } from './messages.ts';
import { Newton } from './newton.ts';

/** The inner solve's share of the tolerance, since its error grows on the way back to the inputs. */
const INNER_TOLERANCE = 1e-3;

type Phase =
  /** One round in the inputs shows whether every node knows feedback coordinates. */
  'asking' | 'feedback' | 'inputs';

/**
 * Newton's method for an unstable plant. In the inputs, the curvature's condition number is the square of
 * the plant's growth over the horizon, so the fleet solves around a stabilising feedback. It solves in the
 * inputs when a node is of the release, and when limits let the plant run away after all.
 */
export class FeedbackNewton implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  private readonly stabilised: StabilisedProblem;
  private readonly inInputs: Newton;
  private readonly inFeedback: Newton;
  private readonly tolerance: number;
  private readonly negligible: number;
  /** What the solve in feedback coordinates found, and its relative error. */
  private readonly best: Vector;
  private bestError = Infinity;
  private phase: Phase = 'asking';

  constructor(
    arena: Arena,
    private readonly problem: LocalProblem,
    { problem: plan, links, solver }: NodePlan,
    control: ControlPlan,
  ) {
    this.tolerance = solver.tolerance;
    this.negligible = plan.loop?.negligible ?? -1;
    this.stabilised = new StabilisedProblem(arena, plan, control, problem);
    this.inInputs = new Newton(arena, problem, plan, links.index, solver.tolerance);
    this.inFeedback = new Newton(
      arena,
      this.stabilised,
      plan,
      links.index,
      INNER_TOLERANCE * solver.tolerance,
    );
    this.best = arena.floats(plan.dimension);
    this.requestLengthMax = this.inInputs.requestLengthMax;
    this.reportLengthMax = this.inInputs.reportLengthMax;
  }

  get isUnique(): boolean {
    return (this.phase === 'feedback' ? this.inFeedback : this.inInputs).isUnique;
  }

  report(report: Payload, request: Payload): void {
    const isInFeedback = request.values[this.inInputs.messages.formAt] >= IN_FEEDBACK;
    (isInFeedback ? this.inFeedback : this.inInputs).report(report, request);
    if (isInFeedback) this.problem.cost.evaluations++;
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    return this.inInputs.merge(total, child, request);
  }

  begin(request: Payload, x: Vector): void {
    // Every node that can close a loop knows feedback coordinates, so there is no need to ask.
    this.phase = this.problem.measured.length > 0 ? 'feedback' : 'asking';
    this.bestError = Infinity;
    this.best.fill(0);
    if (this.phase === 'asking') this.inInputs.begin(request, this.best);
    else {
      this.inFeedback.begin(request, x);
      this.markRequest(request);
    }
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { inInputs, best } = this;
    const { messages } = inInputs;
    if (this.phase === 'asking') {
      const isExtended =
        total.length > 0 && messages.isExtended(total.values, total.length - messages.factorLength);
      this.phase = isExtended ? 'feedback' : 'inputs';
      if (isExtended) this.inFeedback.begin(request, best);
      if (isExtended) return this.markRequest(request);
    }
    if (this.phase === 'feedback') return this.advanceInFeedback(request, total, members);
    const verdict = inInputs.advance(request, total, members);
    if (verdict === undefined || verdict === 'converged' || !(this.bestError < Math.min(1, inInputs.error)))
      return verdict;
    request.values.set(best);
    request.length = best.length;
    return endWithDigits(request, this.bestError);
  }

  private advanceInFeedback(request: Payload, total: Payload, members: number): Verdict | undefined {
    const { inFeedback, stabilised, best } = this;
    const verdict = inFeedback.advance(request, total, members);
    // A curved set's bend holds in the inputs alone, and the solve would creep without it.
    if (verdict === undefined && !inFeedback.hasActiveBends) return this.markRequest(request);
    best.set(stabilised.toInputs(verdict ? request.values : inFeedback.sums.point.x));
    const { boxes } = this.problem.constraints;
    for (let i = 0; i < boxes.length; i++) boxes[i].projectOnSample(best);
    if (verdict === 'converged' || verdict === 'budget') {
      this.bestError = (inFeedback.error * stabilised.gain * norm(inFeedback.sums.point.x)) / norm(best) || 0;
    }
    const isExact = this.bestError <= this.tolerance && this.tolerance > 0;
    const isAtRest =
      (verdict === 'converged' || verdict === 'budget') &&
      Math.min(this.bestError, 1) * norm(best) <= this.negligible;
    if (verdict === 'unbounded' || isExact || isAtRest) {
      request.values.set(best);
      if (verdict === 'budget') request.length = best.length;
      return verdict === 'unbounded' ? verdict : 'converged';
    }
    this.phase = 'inputs';
    stabilised.inputs.fill(0);
    this.inInputs.begin(request, stabilised.inputs);
    return undefined;
  }

  private markRequest(request: Payload): undefined {
    request.values[this.inInputs.messages.formAt] += IN_FEEDBACK;
    return undefined;
  }
}
