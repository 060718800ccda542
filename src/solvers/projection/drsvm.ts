import type { Random } from '../../math/random.ts';
import type { Vector } from '../../math/vector.ts';
import { batchSizeAt, batchSizeMax, Projector } from '../../problems/constraints/projector.ts';
import type { FitCost } from '../../problems/costs/fit-cost.ts';
import type { RoundContext, RoundRule } from '../../runtime/gossip/rounds.ts';
import type { BatchPlan, SolverPlan } from '../node-plan.ts';
import { Step } from '../step.ts';
import { HingeRows } from './hinge-rows.ts';

const SWEEPS_MAX = 100;
/** Dykstra's sweeps end when one changes the moves by less than this share of their size. */
const SWEEP_TOLERANCE = 1e-9;

/**
 * DrSVM: Lee's thesis, 5.1. It is DRP on ‖w‖²/2m + C·Σξ for m nodes, with each row as a constraint.
 * A slack stays with its row's owner, so only w is mixed.
 */
export class DrSvm implements RoundRule {
  readonly values: Vector;
  private readonly cost: FitCost;
  private readonly fleetSize: number;
  private readonly batch: BatchPlan;
  private readonly step: Step;
  private readonly hinges: HingeRows;
  private readonly projector: Projector;
  private readonly random: Random;

  constructor(context: RoundContext, plan: SolverPlan, cost: FitCost) {
    const { arena, problem, random } = context;
    const { batch } = plan;
    this.values = context.standing.x;
    this.cost = cost;
    this.fleetSize = context.plan.fleetSize;
    this.batch = batch;
    // 1/(μk), with μ = 1/m. A projection cannot overshoot, so the rows' scale plays no part.
    this.step = new Step(
      plan.step ?? { scale: this.fleetSize, power: 1, balanced: false },
      context.curvature.range,
    );
    this.hinges = new HingeRows(arena, cost, batchSizeMax(batch, cost.rows.capacity));
    this.projector = new Projector(arena, problem, batch, random);
    this.random = random;
  }

  close(w: Vector, k: number): void {
    const { hinges, fleetSize, cost } = this;
    this.step.setFor(k, k);
    const shrink = 1 - this.step.size / fleetSize;
    for (let i = 0; i < w.length; i++) w[i] *= shrink;
    // C is 1/l2, of which this node holds an m-th.
    hinges.lowered += this.step.size / (fleetSize * cost.l2);
    if (cost.rows.count > 0) this.projectOnRows(w, batchSizeAt(this.batch, k, hinges.drawn.length));
    this.projector.project(w, k);
  }

  private projectOnRows(w: Vector, size: number): void {
    const { hinges } = this;
    const { projection } = this.batch;
    for (let r = 0; r < size; r++) {
      hinges.drawn[r] = this.random.below(this.cost.rows.count);
      hinges.aim(r, w);
      if (projection !== 'parallel') hinges.move(r, w, 1, 1);
    }
    if (projection === 'parallel') for (let r = 0; r < size; r++) hinges.move(r, w, 1, size);
    // Of the points along the chain, the first r come before move r.
    else if (projection === 'average') for (let r = 1; r < size; r++) hinges.move(r, w, -r, size);
    else if (projection === 'intersection') this.intersect(w, size);
  }

  /** Dykstra's method: taking each move back and projecting again leads to the projection on all the rows. */
  private intersect(w: Vector, size: number): void {
    const { hinges } = this;
    for (let sweep = 0; sweep < SWEEPS_MAX; sweep++) {
      let change = 0;
      let total = 0;
      for (let r = 0; r < size; r++) {
        const before = hinges.pulls[r];
        hinges.move(r, w, -1, 1);
        hinges.aim(r, w);
        hinges.move(r, w, 1, 1);
        change += Math.abs(hinges.pulls[r] - before);
        total += hinges.pulls[r];
      }
      if (change <= SWEEP_TOLERANCE * total) return;
    }
  }
}
