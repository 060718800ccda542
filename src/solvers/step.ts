import type { Vector } from '../math/vector.ts';
import type { StepPlan } from './node-plan.ts';

/** Past this L/μ, a step that waits for 1/(μk) would in effect never shrink, so μ is taken for 0. */
const CONDITION_MAX = 1e4;
/** Without a μ, the default step stays at 1/L for this many updates, and then falls as k^(−2/3). */
const FULL_STEPS = 32;
/** Counts are padded by this much before they are compared, since the first few are mostly chance. */
const COUNT_PADDING = 8;
/** The most by which a node that seldom updates may lengthen its step. */
const BOOST_MAX = 32;

/** The step size: the user's rule, or by default min(1/L, 1/(μk)). */
export class Step {
  size = 0;
  private readonly plan: StepPlan | undefined;
  private readonly range: Vector;

  /** `range` is the flood's live μ and L. */
  constructor(plan: StepPlan | undefined, range: Vector) {
    this.plan = plan;
    this.range = range;
  }

  /**
   * Sets `size` for this node's update k, counted from 1, when the fleet's nodes have made `meanK`
   * on average. A node's cost weighs as much as its steps add up to, so every rule but 1/k favours
   * the nodes that update most. The default and the balanced rule make up for that.
   */
  setFor(k: number, meanK: number): void {
    const plan = this.plan;
    if (plan && !plan.balanced) {
      this.size = plan.power === 1 ? plan.scale / k : plan.scale / k ** plan.power;
      return;
    }
    const boost = Math.min((meanK + COUNT_PADDING) / (k + COUNT_PADDING), BOOST_MAX);
    if (plan) {
      this.size = (boost * plan.scale) / meanK ** plan.power;
      return;
    }
    const mu = this.range[0];
    // Linear costs have no curvature to give a scale.
    const L = this.range[1] > 0 ? this.range[1] : 1;
    const share = mu * CONDITION_MAX >= L ? L / (mu * meanK) : Math.cbrt(FULL_STEPS / meanK) ** 2;
    this.size = Math.min(1, boost * Math.min(1, share)) / L;
  }
}
