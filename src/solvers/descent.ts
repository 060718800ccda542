import type { Vector } from '../math/vector.ts';
import type { Cost } from '../problems/problem.ts';
import type { RoundContext } from '../runtime/gossip/rounds.ts';
import type { StepPlan } from './node-plan.ts';
import { Step } from './step.ts';

/** A method's own step, for when the user sets none. Both parts are in units of 1/L. */
export interface DefaultStep {
  /** Left out, min(1/L, 1/(μk)). */
  rule?: { scale: number; power: number };
  /** The largest step at which the method is stable on this network. */
  atMost: number;
}

/** The gradient step that the methods on rounds have in common. */
export class Descent {
  /** αₖ, after `setFor`. */
  size = 0;
  private readonly cost: Cost;
  private readonly gradient: Vector;
  private readonly range: Vector;
  private readonly step: Step;
  private readonly fallback: DefaultStep | undefined;
  private lastL = 0;

  constructor(context: RoundContext, plan: StepPlan | undefined, fallback: DefaultStep) {
    this.cost = context.problem.cost;
    this.gradient = context.arena.floats(context.problem.dimension);
    this.range = context.curvature.range;
    this.step = new Step(plan ?? (fallback.rule && { ...fallback.rule, balanced: false }), this.range);
    this.fallback = plan ? undefined : fallback;
  }

  /** target −= αₖ · ∇f(at) */
  apply(target: Vector, at: Vector, k: number): void {
    this.setFor(k);
    this.move(target, at);
  }

  setFor(k: number): void {
    const { fallback } = this;
    this.step.setFor(k, k);
    this.size = this.step.size;
    if (!fallback) return;
    // At the start of an epoch the flood holds only this node's L, and the last epoch's is the better guess.
    const L = Math.max(this.range[1], this.lastL) || 1;
    this.lastL = this.range[1];
    this.size = Math.min(fallback.rule ? this.size / L : this.size, fallback.atMost / L);
  }

  /** target −= size · ∇f(at) */
  move(target: Vector, at: Vector): void {
    const { gradient, size } = this;
    this.cost.gradientInto(gradient, at);
    for (let i = 0; i < gradient.length; i++) target[i] -= size * gradient[i];
  }
}
