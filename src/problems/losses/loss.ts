import type { Vector } from '../../math/vector.ts';
import type { FitPlan, LossName } from '../problem-plan.ts';

/** The losses that penalise the intercept like any other weight. */
export function isHingeLoss(name: LossName): boolean {
  return name === 'hinge' || name === 'squared-hinge' || name === 'smooth-hinge';
}

/**
 * A loss as a function of a row's score. Each method takes a block of scores, for the rows `from`
 * up to `to`, so that no double crosses a call.
 */
export class Loss {
  readonly name: LossName;
  /** Huber's δ. When it is infinite, the loss is the squared one. */
  delta: number;
  /** μ of the smoothed hinge (thesis, Theorem 8.1). At 0, the loss is the hinge itself. */
  smoothing: number;
  /** The weight of the bounding curvature in `toCurvatures`. */
  damping = 0;
  /** What `addValues` has summed. */
  value = 0;
  /** Under a hinge: by how much that sum exceeds the hinge's own. */
  excess = 0;
  /** Under a hinge: these rows' share of the duality gap, with the slopes as dual variables. */
  gap = 0;

  constructor(plan: FitPlan) {
    this.name = plan.loss;
    this.delta = plan.loss === 'huber' ? plan.delta : Infinity;
    this.smoothing = plan.loss === 'smooth-hinge' ? plan.smoothing : 0;
  }

  /** The largest second derivative. The hinge has none, and counts as smoothed with μ = ½. */
  get curvatureMax(): number {
    if (this.name === 'logistic') return 0.25;
    if (this.name === 'squared-hinge') return 2;
    return this.smoothing > 0 ? 1 / (2 * this.smoothing) : 1;
  }

  addValues(scores: Vector, targets: Vector, from: number, to: number): void {
    const { name, delta, smoothing } = this;
    let sum = 0;
    for (let i = from; i < to; i++) {
      const score = scores[i - from];
      const margin = targets[i] * score;
      const shortfall = Math.max(0, 1 - margin);
      if (name === 'squared' || name === 'huber') {
        const size = Math.abs(score - targets[i]);
        sum += size <= delta ? (size * size) / 2 : delta * (size - delta / 2);
      } else if (name === 'logistic') {
        sum += Math.max(0, -margin) + Math.log1p(Math.exp(-Math.abs(margin)));
      } else if (name === 'squared-hinge') {
        sum += shortfall * shortfall;
      } else if (Math.abs(1 - margin) < smoothing) {
        const dual = (1 + smoothing - margin) / (2 * smoothing);
        sum += smoothing * dual * dual;
        this.excess += smoothing * dual * dual - shortfall;
        this.gap += shortfall - dual * (1 - margin);
      } else sum += shortfall;
    }
    this.value += sum;
  }

  /** Replaces each score by the loss's derivative there. */
  toSlopes(scores: Vector, targets: Vector, from: number, to: number): void {
    const { name, delta, smoothing } = this;
    if (name === 'squared' || name === 'huber') {
      for (let i = from; i < to; i++) {
        const residual = scores[i - from] - targets[i];
        scores[i - from] = Math.abs(residual) <= delta ? residual : Math.sign(residual) * delta;
      }
      return;
    }
    for (let i = from; i < to; i++) {
      const margin = targets[i] * scores[i - from];
      let pull = margin < 1 ? 1 : 0;
      if (name === 'logistic') pull = 1 / (1 + Math.exp(margin));
      else if (name === 'squared-hinge') pull *= 2 * (1 - margin);
      else if (Math.abs(1 - margin) < smoothing) pull = (1 + smoothing - margin) / (2 * smoothing);
      scores[i - from] = -targets[i] * pull;
    }
  }

  /**
   * Replaces each score by h + damping · (b − h), where h is the second derivative there and b that
   * of the flattest parabola that touches the loss there and lies above it everywhere.
   */
  toCurvatures(scores: Vector, targets: Vector, from: number, to: number): void {
    const { name, delta, smoothing, damping } = this;
    for (let i = from; i < to; i++) {
      const score = scores[i - from];
      const shortfall = 1 - targets[i] * score;
      let bound = 2;
      let exact = shortfall > 0 ? 2 : 0;
      if (name === 'squared' || name === 'huber') {
        const size = Math.abs(score - targets[i]);
        bound = size <= delta ? 1 : delta / size;
        exact = size <= delta ? 1 : 0;
      } else if (name === 'logistic') {
        const odds = Math.exp(-Math.abs(score));
        exact = odds / ((1 + odds) * (1 + odds));
        bound = Math.abs(score) < 1e-4 ? 0.25 : (1 - odds) / (2 * Math.abs(score) * (1 + odds));
      } else if (name !== 'squared-hinge') {
        bound = 1 / (2 * Math.max(Math.abs(shortfall), smoothing, Number.EPSILON));
        exact = Math.abs(shortfall) <= smoothing ? bound : 0;
      }
      scores[i - from] = exact + damping * (bound - exact);
    }
  }
}
