import type { Arena } from '../../math/arena.ts';
import { norm, scale, type Vector, weightedNorm } from '../../math/vector.ts';
import { NAMED_MAX } from '../../runtime/status.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import type { Evaluation } from './evaluation.ts';
import type { CutPool } from './qp/cut-pool.ts';
import { NullSpace } from './qp/null-space.ts';
import type { Stepper } from './stepper.ts';
import type { Traits } from './traits.ts';

/** How far beside the answer a tie is sought, as a share of the answer. */
const TIE_DISTANCE = 1e-6;
/** The cuts' normals are known no better than this, so a smaller pivot pins nothing down. */
const NORMAL_NOISE = 1e-13;

/** What is left to do when many answers are equally good: to choose one, and to name the variables. */
export class Ties {
  readonly nullSpace: NullSpace;
  /** The answer before it was shortened, and its cost; NaN until then. */
  readonly original: Vector;
  originalValue = Number.NaN;
  private originalNoise = 0;

  constructor(
    arena: Arena,
    private readonly stepper: Stepper,
    private readonly sums: Evaluation,
    private readonly traits: Traits,
    isConstrained: boolean,
  ) {
    const canShorten = traits.fit !== undefined && !isConstrained;
    this.nullSpace = new NullSpace(arena, stepper.model, canShorten);
    this.original = arena.floats(canShorten ? sums.gradient.length : 0);
  }

  /**
   * Moves the base to the shortest of the equal answers. A flat direction is level only to rounding, so it
   * returns how far the move may have taken the answer from the optimum, as a share of its size.
   */
  shorten(): number {
    const { base, qp, model, progress } = this.stepper;
    const move = qp.step;
    this.original.set(base.x);
    this.originalValue = this.sums.value - qp.decrement / 2;
    this.originalNoise = this.valueNoise();
    this.nullSpace.shorten(base.x, this.traits.penalised);
    for (let j = 0; j < move.length; j++) move[j] = base.x[j] - this.original[j];
    return progress.driftAlong(move, base.x, model);
  }

  /** After the shortened answer has converged: by how much it costs more, or 0 if the two cost the same. */
  rise(tolerance: number): number {
    const { value } = this.sums;
    const rise = value - this.stepper.qp.decrement / 2 - this.originalValue;
    return Math.abs(rise) <= tolerance * Math.abs(value) + this.originalNoise + this.valueNoise() ? 0 : rise;
  }

  /**
   * Puts the trial at a point that neither the curvature nor the cuts on which the answer lies can tell
   * from the answer. Returns false if there is none.
   */
  seek(pool: CutPool): boolean {
    const { base, qp, model } = this.stepper;
    const direction = qp.step;
    this.stepper.analyse();
    model.factor.set(this.sums.curvature);
    if (!pool.addTight(model, base.x)) return false;
    model.offsetNoise = NORMAL_NOISE;
    model.analyse();
    if (model.nullity === 0) return false;
    this.nullSpace.mark();
    this.nullSpace.mixInto(direction);
    scale(direction, (norm(base.x) || 1) / norm(direction));
    this.sums.point.setAlong(base, TIE_DISTANCE, direction, false);
    return true;
  }

  /** What rounding the fitted values, and the step's promise, does to the cost. */
  private valueNoise(): number {
    const { base, model, qp } = this.stepper;
    const fitted = 4 * Number.EPSILON * weightedNorm(base.x, model.scales);
    const promise = (model.pivotError + Number.EPSILON / model.weakest) * qp.decrement;
    return fitted * (fitted + (this.sums.isPrecise ? 0 : this.sums.residualNorm)) + promise;
  }

  /** Adds the variables last marked to a verdict. */
  name(verdict: Payload): void {
    const { isUndetermined } = this.nullSpace;
    for (let j = 0; j < isUndetermined.length && verdict.length < isUndetermined.length + NAMED_MAX; j++) {
      if (isUndetermined[j]) verdict.values[verdict.length++] = j;
    }
  }
}
