import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { Cost } from '../../problems/problem.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import {
  ASKS_BOUNDS,
  BOUND_COUNT,
  EPOCH_MAX,
  type FloodHeader,
  LEAST_MU,
  MOST_L,
  MOST_MU,
  NO_BOUNDS,
  TELLS_BOUNDS,
} from './messages.ts';

const CAUTION_MAX = 16;

/**
 * What the nodes must agree on to take steps of one size: the fleet's smallest and largest
 * curvature, and an epoch, at whose start every node counts its updates afresh. These are flooded
 * at the end of an exchange's own messages.
 */
export class CurvatureFlood {
  epoch = 0;
  /** μ, at most the fleet's mean curvature, and L, at least any node's; as far as heard in this epoch. */
  readonly range: Vector;
  private readonly extremes: Vector;
  private readonly own: Vector;
  private readonly fleetSize: number;
  /** For each neighbour, the form of the next message to it. */
  private readonly forms: Uint8Array;
  private readonly cost: Cost | undefined;
  private caution = 1;

  /** Without a cost, as when the user has set the step, only the epoch travels. */
  constructor(arena: Arena, plan: LinkPlan, cost: Cost | undefined) {
    this.range = arena.floats(2);
    this.extremes = arena.floats(BOUND_COUNT);
    this.own = arena.floats(BOUND_COUNT);
    this.fleetSize = plan.fleetSize;
    this.forms = arena.bytes(plan.neighbours.length);
    this.cost = cost;
  }

  start(): void {
    this.measure();
    this.enter(0);
  }

  /** Call when this node's cost has changed. The range can only widen until the next epoch. */
  measure(): void {
    if (!this.cost) return;
    const own = this.own;
    this.cost.curvatureRangeInto(own);
    if (!(own[LEAST_MU] > 0 && own[LEAST_MU] < Infinity)) own[LEAST_MU] = 0;
    // A cost with kinks has no L. Its gradient is bounded, so no step can make it overflow.
    if (!(own[MOST_L] >= own[LEAST_MU] && own[MOST_L] < Infinity)) own[MOST_L] = own[LEAST_MU];
    own[MOST_MU] = own[LEAST_MU];
    own[MOST_L] *= this.caution;
    this.widen(own);
  }

  /** Overstates this node's L by about this factor from now on, which shortens the whole fleet's steps alike. */
  shortenSteps(factor: number): void {
    if (factor < 2 * this.caution || this.caution >= CAUTION_MAX) return;
    this.caution *= 2;
    this.measure();
  }

  /** Begins a new epoch, which every node that hears of it joins. */
  restart(): void {
    this.enter(Math.min(this.epoch + 1, EPOCH_MAX));
  }

  /** Call when a link opens: the neighbour may know nothing. */
  forget(slot: number): void {
    if (this.cost) this.forms[slot] = ASKS_BOUNDS;
  }

  /** Sets the flood's fields of a message to this neighbour. */
  describe(header: FloodHeader, slot: number): void {
    const form = this.forms[slot];
    header.epoch = this.epoch;
    header.form = form;
    if (form !== NO_BOUNDS) header.bounds.set(this.extremes);
    if (form === TELLS_BOUNDS) this.forms[slot] = NO_BOUNDS;
  }

  /** Returns true if the message brought a new epoch. */
  hear({ epoch, form, bounds }: FloodHeader, slot: number): boolean {
    if (epoch < this.epoch) return false;
    const isNew = epoch > this.epoch;
    if (isNew) this.enter(epoch);
    if (form === NO_BOUNDS) return isNew;
    this.widen(bounds);
    let agreed = true;
    for (let i = 0; i < BOUND_COUNT; i++) agreed &&= bounds[i] === this.extremes[i];
    if (agreed) {
      this.forms[slot] = form === ASKS_BOUNDS ? TELLS_BOUNDS : NO_BOUNDS;
    } else if (this.forms[slot] === NO_BOUNDS) {
      this.forms[slot] = TELLS_BOUNDS;
    }
    return isNew;
  }

  private enter(epoch: number): void {
    this.epoch = epoch;
    this.extremes.set(this.own);
    if (this.cost) this.announce();
  }

  private widen(bounds: Vector): void {
    const extremes = this.extremes;
    let widened = false;
    for (let i = 0; i < BOUND_COUNT; i++) {
      if (i === LEAST_MU ? bounds[i] >= extremes[i] : bounds[i] <= extremes[i]) continue;
      extremes[i] = bounds[i];
      widened = true;
    }
    if (widened) this.announce();
  }

  private announce(): void {
    const extremes = this.extremes;
    // The second bound on the mean curvature holds up when one node has few rows, or only relays.
    this.range[0] = Math.max(extremes[LEAST_MU], extremes[MOST_MU] / this.fleetSize);
    this.range[1] = extremes[MOST_L];
    this.forms.fill(ASKS_BOUNDS);
  }
}
