import { dot, norm, type Vector, weightedNorm } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { Newton } from '../newton/newton.ts';
import type { SubtreeModel } from './subtree-model.ts';

/** Tangents of the root's own curved sets close in on a point within them in this many QPs. */
const TANGENTS_MAX = 8;
/** A fit that is this good, as a share of its fitted values, counts as perfect, so that it can fall silent. */
const PERFECT = 1e-7;

/** Under a loss with a corner, the smoothing and the model's stiffness take the rest of R. */
const CORNER_SHARE = 0.6;
/**
 * Where the slack is worth less than this much of one row's loss, single corners decide the excess. The model
 * then holds only until a row's slope has drifted by a share of its range, and each step needs a solve.
 */
const CORNER_COST_MIN = 0.1;
const SLOPE_DRIFT = 0.2;

/** At the root: minimises the fleet's model, with the QP and the cuts that the last solve left. */
export class Mover {
  /** The model's least cost, and how much more x costs, as a share of that. */
  cost = 0;
  excess = 0;
  /** How far the gradient may drift before the slack is spent, and how far it has. */
  radius = 0;
  drift = 0;
  /** Whether the model holds as far as `target`, and that meets every constraint that the root knows. */
  isSound = false;

  constructor(
    private readonly newton: Newton,
    private readonly problem: LocalProblem,
    private readonly slack: number,
  ) {}

  /** The minimum of the model. */
  get target(): Vector {
    return this.newton.sums.point.x;
  }

  /** Returns false if the model has no minimum. */
  minimise({ request, report }: SubtreeModel, members: number): boolean {
    const { sums, stepper, planes } = this.newton;
    const { qp, model, base } = stepper;
    sums.take(request, report, members);
    if (!sums.isFinite) return false;
    stepper.restart(request.values);
    this.isSound = false;
    for (let turn = 0; turn < TANGENTS_MAX && !this.isSound; turn++) {
      sums.point.set(base);
      stepper.analyse();
      if (stepper.solve() !== 'solved') return false;
      this.isSound = this.problem.constraints.violation(this.target) <= 1e-9 * norm(this.target);
      if (!this.isSound) planes?.takeOwn(this.target);
    }
    const decrease = Math.max(0, -dot(qp.step, sums.gradient) - qp.decrement / 2);
    this.cost = Math.max(0, sums.value - decrease) + (PERFECT * weightedNorm(this.target, model.scales)) ** 2;
    this.excess = decrease / this.cost || 0;
    this.drift = Math.sqrt(2 * decrease);
    this.radius = Math.sqrt(2 * this.slack * this.cost);
    if (!this.newton.messages.isKinked) return true;
    this.radius *= CORNER_SHARE;
    if (this.slack * this.cost >= CORNER_COST_MIN) return true;
    this.isSound = false;
    this.radius = Math.min(this.radius, SLOPE_DRIFT * Math.min(1, this.cost) * Math.sqrt(2 * sums.smoothing));
    return true;
  }
}
