import { Random } from '../../math/random.ts';
import { addScaled, dot, isWithin, largest, scale, type Vector } from '../../math/vector.ts';
import type { LoopStatus, SafeCause } from '../../runtime/loop-status.ts';
import type { Loop } from '../../scenario/scenario.ts';
import { counted, grouped, listed } from '../../scenario/wording.ts';
import type { NodeView } from '../node-view.ts';
import type { FleetStatus, Result } from '../result.ts';

/** The plant is held still until the fleet has formed, or for this long. */
const HELD_MS_MAX = 600_000;
/** A state this many times the size of the first, or of 1, has run away. */
const GROWTH_MAX = 1e12;

const CAUSES: Record<SafeCause, string> = {
  late: 'no answer came in time',
  infeasible: 'no plan could meet the constraints',
  partial: 'a node that may hold a constraint was missing',
  unsolved: 'the solve ended without an answer',
  unmeasured: 'the node that measures was down',
};

/** The plant of a closed loop, as `sim` and `up` play it. A step takes the mean of the inputs applied during it. */
export class Plant {
  readonly node: number;
  /** When `step` is next due. */
  dueMs = 0;
  /** Set after the last step. */
  status: FleetStatus | undefined;
  private readonly loop: Loop;
  private readonly random: Random;
  private readonly states: Vector[] = [];
  private readonly inputs: Vector[] = [];
  /** For each step, why it ended on the safe input, if it did. */
  private readonly causes: (SafeCause | undefined)[] = [];
  private readonly delaysMs: number[] = [];
  /** The present input, since when it has stood, and the integral of those before it in this step. */
  private readonly applied: Vector;
  private appliedAtMs = 0;
  private readonly integral: Vector;
  private measuredAtMs = 0;
  private answersSeen = 0;
  private cause: SafeCause | undefined;

  constructor(loop: Loop, seed: number) {
    this.node = loop.node;
    this.loop = loop;
    this.random = new Random(`plant/${seed}`);
    this.applied = Float64Array.from(loop.plan.safe);
    this.integral = new Float64Array(this.applied.length);
  }

  /** Call whenever a node may have changed its input. One that is down has no status, and counts as safe. */
  follow(nowMs: number, node: number, status: LoopStatus | undefined): void {
    if (node !== this.node) return;
    this.integrate(nowMs);
    this.applied.set(status?.input ?? this.loop.plan.safe);
    if (status && status.answers > this.answersSeen) {
      this.delaysMs.push(nowMs - this.measuredAtMs);
      this.cause = undefined;
    } else if (!status) this.cause = 'unmeasured';
    else if (status.safeCause && status.safeCause !== 'unmeasured') this.cause = status.safeCause;
    this.answersSeen = status?.answers ?? 0;
  }

  /** Returns the state that is now to be measured, if there is one. */
  step(nowMs: number, view: NodeView): Vector | undefined {
    const { states, loop } = this;
    this.dueMs += loop.plan.everyMs;
    if (states.length === 0 && !(view.up && view.status !== 'solving') && nowMs < HELD_MS_MAX)
      return undefined;
    this.integrate(nowMs);
    const state = states.length === 0 ? Float64Array.from(loop.plan.initial) : this.advance(nowMs);
    states.push(state);
    this.integral.fill(0);
    this.measuredAtMs = nowMs;
    const { cause } = this;
    this.cause = view.up ? 'late' : 'unmeasured';
    if (!isWithin(state, GROWTH_MAX * Math.max(1, largest(states[0])))) this.status = 'diverged';
    else if (states.length <= loop.plant.steps) return state;
    else this.status = cause === undefined ? 'converged' : cause === 'infeasible' ? cause : 'budget';
    this.dueMs = Infinity;
    return undefined;
  }

  /** The judge's result, which speaks of the last solve, told as the whole loop's. */
  report(result: Result): Result {
    const { causes, delaysMs, loop, status = 'budget' } = this;
    const safeSteps = [...causes.keys()].filter((step) => causes[step]);
    const steps = counted(causes.length, 'step');
    const reasons = Object.entries(CAUSES).flatMap(([cause, words]) => {
      const count = causes.filter((other) => other === cause).length;
      return count > 0 ? `${words} in ${grouped(count)}` : [];
    });
    const last = causes.at(-1);
    let message = `the loop ran for ${steps}, ${safeSteps.length > 0 ? 'and ended' : 'each'} on a plan's input.`;
    if (last) message = `the loop ran for ${steps}, and ended on the safe input, as ${CAUSES[last]}.`;
    if (status === 'diverged') message = `the plant ran away within ${steps}.`;
    if (!this.status)
      message = `a limit under "stop" ended the loop after ${steps} of ${grouped(loop.plant.steps)}.`;
    const warning = `${grouped(safeSteps.length)} of ${steps} had no plan's input: ${listed(reasons)}.`;
    const meanMs = delaysMs.reduce((sum, ms) => sum + ms, 0) / delaysMs.length;
    return {
      ...result,
      status,
      message,
      warnings: safeSteps.length > 0 ? [...result.warnings, warning] : result.warnings,
      loop: {
        names: loop.readings.columns,
        states: this.states.length > 0 ? this.states.map((state) => Array.from(state)) : [loop.plan.initial],
        inputs: this.inputs.map((input) => Array.from(input)),
        safeSteps,
        ...(delaysMs.length > 0 && {
          delay: { mean: meanMs / 1000, worst: delaysMs.reduce((a, b) => Math.max(a, b)) / 1000 },
        }),
      },
    };
  }

  private integrate(nowMs: number): void {
    addScaled(this.integral, nowMs - this.appliedAtMs, this.applied);
    this.appliedAtMs = nowMs;
  }

  private advance(nowMs: number): Vector {
    const { A, B, disturbance } = this.loop.plant;
    const state = this.states[this.states.length - 1];
    // A busy `up` may play two steps at one instant.
    const input = (nowMs > this.measuredAtMs ? this.integral : this.applied).slice();
    if (nowMs > this.measuredAtMs) scale(input, 1 / (nowMs - this.measuredAtMs));
    this.inputs.push(input);
    this.causes.push(this.cause);
    return state.map(
      (_, i) =>
        dot(Float64Array.from(A[i]), state) +
        dot(Float64Array.from(B[i]), input) +
        disturbance[i] * this.random.normal(),
    );
  }
}
