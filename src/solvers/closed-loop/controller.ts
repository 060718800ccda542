import type { Arena } from '../../math/arena.ts';
import { copyFrom, largest, type Vector } from '../../math/vector.ts';
import type { LoopPlan } from '../../problems/problem-plan.ts';
import type { LoopStatus, SafeCause } from '../../runtime/loop-status.ts';
import type { AgentStatus } from '../../runtime/status.ts';

/** An answer that is short of the tolerance still serves with this many digits. */
const DIGITS_MIN = 3;

/** Decides the plant's input: the first of a plan made for the latest measurement in time, or else the safe one. */
export class Controller implements LoopStatus {
  readonly input: Vector;
  safeCause: SafeCause | undefined = 'unmeasured';
  answers = 0;
  /** When `follow` is next due. */
  expiresAt = Infinity;
  private readonly state: Vector;
  private measuredAt = -Infinity;
  /** The latest measurement waits for a solve, is in the present one, or has had its verdict. */
  private stage: 'waiting' | 'lent' | 'done' = 'done';

  constructor(
    arena: Arena,
    private readonly plan: LoopPlan,
  ) {
    this.input = arena.floatsFrom(plan.safe);
    this.state = arena.floats(plan.initial.length);
  }

  measure(now: number, state: ArrayLike<number>): boolean {
    if (state.length !== this.state.length) return false;
    for (let i = 0; i < state.length; i++) if (!Number.isFinite(state[i])) return false;
    this.state.set(state);
    this.measuredAt = now;
    this.stage = 'waiting';
    this.expiresAt = Math.min(this.expiresAt, now + this.plan.withinMs);
    return true;
  }

  /** The state for a solve that begins now, if this node has measured one. */
  lend(): Vector | undefined {
    if (this.stage === 'waiting') this.stage = 'lent';
    return this.measuredAt > -Infinity ? this.state : undefined;
  }

  /** Call after all that may have brought a verdict. */
  follow(now: number, standing: AgentStatus): void {
    const { status, members, x } = standing;
    const { everyMs, withinMs, membersMin } = this.plan;
    if (now >= this.expiresAt) this.fallBack(this.stage === 'done' ? 'unmeasured' : 'late');
    if (this.stage !== 'lent' || status === 'solving') return;
    this.stage = 'done';
    if (now >= this.measuredAt + withinMs) this.fallBack('late');
    else if (status === 'infeasible') this.fallBack(status);
    else if (members < membersMin) this.fallBack('partial');
    else if (this.isSound(standing)) {
      copyFrom(this.input, x);
      this.safeCause = undefined;
      this.answers++;
      this.expiresAt = this.measuredAt + everyMs + withinMs;
    } else this.fallBack('unsolved');
  }

  private isSound({ status, digits, x }: AgentStatus): boolean {
    if (status !== 'budget') return status === 'converged' || status === 'partial';
    return digits >= DIGITS_MIN || largest(x) * 10 ** -digits <= this.plan.negligible;
  }

  private fallBack(cause: SafeCause): void {
    this.input.set(this.plan.safe);
    this.safeCause = cause;
    this.expiresAt = Infinity;
  }
}
