import type { Arena } from '../../math/arena.ts';
import { chiSquareQuantile } from '../../math/chi-square.ts';
import type { Random } from '../../math/random.ts';
import { norm, type Vector } from '../../math/vector.ts';
import { constantOf, unroll } from '../costs/dynamics.ts';
import type { ConstraintPlan } from '../problem-plan.ts';
import { HalfspaceFamily } from './halfspace.ts';

const CONFIDENCE_DEFAULT = 0.95;

/**
 * (a + δ + ξ)·x ≤ b for every δ in a box and every ξ in a ball. δ is drawn uniformly. ξ is Gaussian,
 * and is cut back to the ball, which holds it with the stated confidence.
 */
export class UncertainHalfspace extends HalfspaceFamily {
  /** Of the ball. */
  readonly radius: number;
  /** ‖a + δ + ξ‖ for the worst case last written. */
  worstLength = 0;
  private readonly a: Vector;
  private readonly b: number;
  private readonly spread: number;
  private readonly noise: number;

  constructor(arena: Arena, plan: Extract<ConstraintPlan, { kind: 'halfspace' }>) {
    super(arena, plan.a.length);
    this.a = arena.floatsFrom(plan.a);
    this.b = plan.b;
    this.spread = plan.spread ?? 0;
    this.noise = plan.noise ?? 0;
    const confidence = plan.confidence ?? CONFIDENCE_DEFAULT;
    this.radius = this.noise > 0 ? this.noise * Math.sqrt(chiSquareQuantile(confidence, plan.a.length)) : 0;
  }

  drawInto(halfspace: Vector, random: Random): void {
    const { a, dimension, noise, spread } = this;
    let squares = 0;
    for (let j = 0; j < dimension; j++) {
      halfspace[j] = noise > 0 ? noise * random.normal() : 0;
      squares += halfspace[j] * halfspace[j];
    }
    const cut = squares > this.radius * this.radius ? this.radius / Math.sqrt(squares) : 1;
    for (let j = 0; j < dimension; j++) {
      halfspace[j] = a[j] + cut * halfspace[j] + (spread > 0 ? spread * (2 * random.uniform() - 1) : 0);
    }
    halfspace[dimension] = this.b;
  }

  protected worstInto(halfspace: Vector, x: Vector): void {
    const length = norm(x);
    const outward = length > 0 ? this.radius / length : 0;
    let squares = 0;
    for (let j = 0; j < this.dimension; j++) {
      halfspace[j] = this.a[j] + this.spread * Math.sign(x[j]) + outward * x[j];
      squares += halfspace[j] * halfspace[j];
    }
    halfspace[this.dimension] = this.b;
    this.worstLength = Math.sqrt(squares);
  }
}

/** (a + δ)·s(T) ≤ b for every δ in a box, as a condition on the inputs: Lee and Nedić, (31c). */
export class TerminalHalfspace extends HalfspaceFamily {
  /** The rows of `unroll` for s(T). */
  private readonly state: Vector;
  private readonly rowLength: number;
  private readonly a: Vector;
  private readonly perturbed: Vector;
  private readonly b: number;
  private readonly spread: number;

  constructor(
    arena: Arena,
    dimension: number,
    plan: Extract<ConstraintPlan, { kind: 'terminal' }>,
    private readonly measured: Vector,
  ) {
    super(arena, dimension);
    this.rowLength = dimension + measured.length + 1;
    this.state = arena.floats(plan.a.length * this.rowLength);
    unroll(plan.dynamics, measured, (state, t) => {
      if (t === plan.dynamics.horizon) this.state.set(state.flat());
    });
    this.a = arena.floatsFrom(plan.a);
    this.perturbed = arena.floats(plan.a.length);
    this.b = plan.b;
    this.spread = plan.spread;
  }

  drawInto(halfspace: Vector, random: Random): void {
    for (let i = 0; i < this.a.length; i++) {
      this.perturbed[i] = this.a[i] + this.spread * (2 * random.uniform() - 1);
    }
    this.pullBack(halfspace);
  }

  protected worstInto(halfspace: Vector, x: Vector): void {
    const { dimension, state } = this;
    for (let i = 0; i < this.a.length; i++) {
      const base = i * this.rowLength;
      let entry = constantOf(state, base + dimension, this.measured);
      for (let j = 0; j < dimension; j++) entry += state[base + j] * x[j];
      this.perturbed[i] = this.a[i] + this.spread * Math.sign(entry);
    }
    this.pullBack(halfspace);
  }

  private pullBack(halfspace: Vector): void {
    const { dimension, state, perturbed } = this;
    for (let j = 0; j <= dimension; j++) {
      let sum = 0;
      for (let i = 0, at = j; i < perturbed.length; i++, at += this.rowLength) {
        sum += perturbed[i] * (j < dimension ? state[at] : constantOf(state, at, this.measured));
      }
      halfspace[j] = j < dimension ? sum : this.b - sum;
    }
  }
}
