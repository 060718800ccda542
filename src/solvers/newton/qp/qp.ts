import type { Arena } from '../../../math/arena.ts';
import { dot, norm, scale, type Vector, weightedNorm } from '../../../math/vector.ts';
import type { Evaluation } from '../evaluation.ts';
import { jitter, type Rounding } from '../rounding.ts';
import type { Traits } from '../traits.ts';
import type { CuttingPlanes } from './cutting-planes.ts';
import type { LocalModel } from './model.ts';

/** A step along a sloping flat direction is this many times the size of the answer, if nothing stops it. */
const REACH = 1e3;
/** A level flat direction's pivot, as a share of the weakest true one: constraints prefer to move along it. */
const SOFTNESS = 1e-3;
/** A slope along a flat direction is real when it is this many times its rounding error. */
const SLOPE_MARGIN = 16;

/** `restored` is a step that only meets the cuts, since the QP was too ill-conditioned to solve. */
export type QpOutcome = 'solved' | 'restored' | 'infeasible';

/**
 * The step to the minimum of the quadratic model within the cuts. Flat directions get a proximal term
 * around `anchor`, so a linear programme takes the same path as any other (Rockafellar, 1976).
 */
export class Qp {
  readonly step: Vector;
  /** The last point that met every constraint, or the start. */
  readonly anchor: Vector;
  /** Each variable times its unit is of one size. */
  readonly units: Vector;
  /** sᵀHs: twice the decrease that the model promises, when no cut is in the way. */
  decrement = 0;
  /** The part of that which is due to the proximal term. */
  flatDecrement = 0;
  /** Whether the cost falls along a flat direction. */
  isSloped = false;
  /** Multiplies the length of steps along flat directions. */
  flatStepScale = 1;
  /** The model's gradient, and the slope along each flat direction. */
  private readonly gradient: Vector;
  private readonly slopes: Vector;
  /** The sizes of the terms that cancel in the Lagrangian's gradient. */
  private readonly terms: Vector;

  constructor(
    arena: Arena,
    private readonly model: LocalModel,
    private readonly rounding: Rounding,
    private readonly planes: CuttingPlanes | undefined,
    private readonly traits: Traits,
  ) {
    const dimension = model.scales.length;
    this.step = arena.floats(dimension);
    this.anchor = arena.floats(dimension);
    this.units = arena.floats(dimension);
    this.gradient = arena.floats(dimension);
    this.slopes = arena.floats(dimension);
    this.terms = arena.floats(dimension);
  }

  /** Writes `step`, given the analysed model of the cost alone. */
  solve(sums: Evaluation): QpOutcome {
    const { model, planes, step, gradient, units } = this;
    const { x } = sums.point;
    if (planes?.pool.hasActiveBends()) {
      model.factor.set(sums.curvature);
      planes.pool.addBends(model.factor, x);
      model.analyse();
    }
    gradient.set(sums.gradient);
    for (let j = 0; j < units.length; j++) units[j] = model.scaleOf(j);
    this.findSlopes();
    if (this.isSloped) planes?.equilibrate(units, gradient);
    if (model.nullity > 0) this.addProximalTerm(x);

    this.terms.fill(0);
    this.descend();
    if (planes && !planes.constrain(step, model, x)) {
      // A narrow model can make cuts look parallel that are not, so a conflict is confirmed without it.
      units.fill(1);
      gradient.fill(0);
      planes.equilibrate(units, gradient);
      this.decrement = Infinity;
      return planes.restore(step, x, units) ? 'restored' : 'infeasible';
    }
    if (planes) {
      // One step of iterative refinement: the Lagrangian's gradient is small, and so is its rounding error.
      planes.addNormals(gradient, this.terms);
      this.descend();
      planes.polyhedron.settle(step);
    }
    this.decrement = dot(step, step);
    this.flatDecrement = 0;
    for (let j = 0; j < step.length; j++) if (model.isFlat[j]) this.flatDecrement += step[j] ** 2;
    model.unwhiten(step);
    return 'solved';
  }

  /**
   * Writes how far one draw of the rounding errors would move the step, and returns the norm of that
   * in whitened coordinates. `stepError` is the whitened error of the step itself.
   */
  perturb(shift: Vector, probe: number, stepError: number): number {
    const { model, rounding, terms } = this;
    const { length } = shift;
    for (let j = 0; j < length; j++) {
      shift[j] = (rounding.gradientNoise[j] + Number.EPSILON * terms[j]) * jitter(probe, j);
    }
    model.whiten(shift);
    for (let j = 0; j < length; j++) {
      if (!model.isFlat[j]) shift[j] += (rounding.residualNoise + stepError) * jitter(probe, length + j);
      else if (this.slopes[j] === 0) shift[j] = 0;
    }
    this.planes?.polyhedron.shake(shift, jitter, probe + 2 * length);
    const size = norm(shift);
    model.unwhiten(shift);
    return size;
  }

  /** The whitened step to the minimum of the model, with no regard for the cuts. */
  private descend(): void {
    this.step.set(this.gradient);
    this.model.whiten(this.step);
    scale(this.step, -1);
  }

  /** Takes out of the gradient each slope along a flat direction that rounding could account for. */
  private findSlopes(): void {
    const { model, slopes, gradient, rounding } = this;
    this.isSloped = false;
    slopes.set(gradient);
    model.whiten(slopes);
    let pull = 0;
    for (let j = 0; j < slopes.length; j++) {
      if (!model.isFlat[j]) {
        pull += slopes[j] ** 2;
        slopes[j] = 0;
        continue;
      }
      const direction = model.directionOf(j);
      const drift =
        (Number.EPSILON * weightedNorm(direction, model.scales) * Math.sqrt(pull)) / model.weakest;
      const noise = SLOPE_MARGIN * (weightedNorm(direction, rounding.gradientNoise) + drift);
      if (!this.traits.fit && Math.abs(slopes[j]) > noise) this.isSloped = true;
      else {
        gradient[j] -= slopes[j];
        slopes[j] = 0;
      }
    }
  }

  private addProximalTerm(x: Vector): void {
    const { model, units, anchor, slopes } = this;
    let softest = Infinity;
    let slope = 0;
    for (let j = 0; j < x.length; j++) {
      if (!model.isFlat[j])
        softest = Math.min(softest, (SOFTNESS * model.weakest * model.scales[j]) / units[j]);
      slope += (slopes[j] / units[j]) ** 2;
    }
    const reach = REACH * (weightedNorm(anchor, units) || norm(units));
    const weight = this.isSloped ? Math.sqrt(slope) / reach : softest < Infinity ? softest ** 2 : 1;
    for (let j = 0; j < x.length; j++) {
      if (!model.isFlat[j]) continue;
      const pivot = units[j] * Math.sqrt(weight / this.flatStepScale);
      model.setPivot(j, pivot);
      this.gradient[j] += pivot * pivot * (x[j] - anchor[j]);
    }
  }
}
