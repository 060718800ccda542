import type { Arena } from '../../math/arena.ts';
import { triangleLength } from '../../math/triangle.ts';
import { copyFrom, dot, largest, scale, type Vector, weightedNorm } from '../../math/vector.ts';
import { NewtonCuts } from './cut-pool.ts';
import { NewtonModel } from './model.ts';

/** The rounding error of the fleet's sums, as a share of their terms. */
const ROUNDING = 32 * Number.EPSILON;

/** The root's present point, and the step from it to the minimum of the model within the cuts. */
export class NewtonStep {
  readonly x: Vector;
  readonly gradient: Vector;
  value = 0;
  /** The fleet's curvature, as last reported. */
  readonly curvature: Vector;
  readonly model: NewtonModel;
  readonly cuts: NewtonCuts | undefined;
  readonly step: Vector;
  /** sᵀHs: twice the decrease that the model promises, when no cut is in the way. */
  decrement = 0;
  /** Multiplies the length of steps along flat directions. */
  easing = 1;
  /** The variables that the last `findUndetermined` found. */
  readonly undetermined: Uint8Array;
  private readonly basis: Vector;

  /** `fit` says that the cost is a sum over rows, which cannot fall along a direction that none of them see. */
  constructor(
    arena: Arena,
    dimension: number,
    constrained: boolean,
    private readonly fit: boolean,
  ) {
    this.x = arena.floats(dimension);
    this.gradient = arena.floats(dimension);
    this.curvature = arena.floats(triangleLength(dimension));
    this.model = new NewtonModel(arena, dimension);
    this.cuts = constrained ? new NewtonCuts(arena, dimension) : undefined;
    this.step = arena.floats(dimension);
    this.undetermined = arena.bytes(dimension);
    this.basis = arena.floats(fit && !constrained ? dimension * dimension : 0);
  }

  /** Builds the model from the cost's curvature alone. */
  analyse(): void {
    this.model.load(this.curvature);
    this.model.analyse();
  }

  /** After `analyse`: writes the step. Returns false if no point meets the cuts. */
  solve(): boolean {
    const { model, cuts, step, x } = this;
    if (cuts) {
      model.load(this.curvature);
      cuts.addBends(model.factor, x);
      model.analyse();
    }
    const noise = this.fit ? Infinity : 16 * ROUNDING * (this.force + weightedNorm(x, model.scales));
    copyFrom(step, this.gradient);
    model.whitenGradient(step, noise, 10 * Math.max(1, largest(x)), this.easing);
    scale(step, -1);
    const found = !cuts || cuts.constrain(step, model, x);
    this.decrement = dot(step, step);
    model.unwhiten(step);
    if (found) return true;
    // A narrow model can make cuts look parallel that are not, so a conflict is confirmed without it.
    this.decrement = Infinity;
    return cuts.restore(step, x);
  }

  /** The norm of the residuals, if the cost is a sum of squares; otherwise its like. */
  get force(): number {
    return Math.sqrt(2 * Math.abs(this.value));
  }

  /** How far rounding may have moved the step, with each variable at the scale of its column. */
  get rounding(): number {
    const { model } = this;
    const spread = weightedNorm(this.x, model.scales) + weightedNorm(this.step, model.scales);
    const pull = this.force + Math.sqrt(this.decrement) + (this.fit ? model.weakest : 1) * spread;
    return (ROUNDING * pull) / (model.weakest * model.weakest);
  }

  /** Writes x + length · step. */
  trialInto(trial: Vector, length: number): void {
    for (let j = 0; j < trial.length; j++) trial[j] = this.x[j] + length * this.step[j];
    if (length === 1 && this.decrement < Infinity) this.cuts?.snap(trial);
  }

  /** Finds the variables that neither the curvature nor the active cuts pin down. */
  findUndetermined(): void {
    const { model, cuts } = this;
    this.analyse();
    if (cuts && model.flatCount > 0) {
      model.load(this.curvature);
      cuts.addBends(model.factor, this.x);
      cuts.addActive(model);
      model.analyse();
    }
    model.markUndetermined(this.undetermined);
  }

  /** After `findUndetermined`: picks, among equal answers, the one whose first `counted` entries are least. */
  shorten(answer: Vector, counted: number): void {
    if (this.basis.length > 0) this.model.shorten(answer, counted, this.undetermined, this.basis);
  }
}
