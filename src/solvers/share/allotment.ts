import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { Envelope, ROUNDING } from '../../runtime/lease/envelope.ts';
import type { Grantor } from '../../runtime/lease/ledger.ts';
import { BID_LENGTH, type Bids, LEAST, MOST, URGENCY, WANT } from '../../runtime/lease/planner.ts';
import type { SharePlan } from '../../runtime/lease/share-plan.ts';

/** The step in which a job's rate is set: 0.01 for an `upper` of 32. */
export function quantise(rate: number, upper: number, round: (steps: number) => number): number {
  const stepsPerUnit = 10 ** (3 - Math.floor(Math.log10(upper)));
  return round(rate * stepsPerUnit + 1e-6) / stepsPerUnit;
}

/** Turns bids into grants at the root: it makes them fit, rounds for `least`, and hands what that frees to the most urgent. */
export class Allotment {
  /** What each node is to have, once all that stands has made way. */
  private readonly targets: Vector;
  private readonly envelope: Envelope;
  private bids: Vector;
  private bounds: Vector;

  constructor(
    arena: Arena,
    private readonly plan: SharePlan,
  ) {
    this.targets = arena.floats(plan.lease.fallbacks.length);
    this.envelope = new Envelope(arena, plan.lease);
    this.bids = this.targets;
    this.bounds = this.targets;
  }

  allot(bids: Bids, bounds: Vector, grantor: Grantor, isRetry: boolean): boolean {
    this.bids = bids.values;
    this.bounds = bounds;
    this.sortByUrgency(bids);
    this.setTargets(bids);
    let isServed = true;
    for (let i = 0; i < bids.count; i++) {
      const node = bids.nodes[i];
      let rate = this.targets[node];
      if (!grantor.admits(node, rate)) {
        isServed = false;
        // At the first try the room is mostly one round away, and a device is better told once.
        const standing = grantor.nearestStanding(node, rate);
        rate = isRetry ? this.furthest(node, standing, rate, grantor) : standing;
      }
      if (this.canTake(node, rate)) grantor.grant(node, rate);
    }
    return isServed;
  }

  admits(node: number, rate: number): boolean {
    return this.envelope.admits(node, rate, this.bounds, ROUNDING / 2);
  }

  private setTargets({ count, nodes, values }: Bids): void {
    const { targets, envelope } = this;
    const { fallbacks } = this.plan.lease;
    targets.set(fallbacks);
    envelope.low.set(fallbacks);
    envelope.high.set(fallbacks);
    envelope.sum();
    // Bids overfill a limit only until the next plan, as when a job has just opened. Meanwhile all get something.
    let freed = 0;
    for (let pass = 0; pass < 4; pass++) {
      for (let i = 0; i < count; i++) {
        const node = nodes[i];
        const want = values[node * BID_LENGTH + WANT];
        const least = values[node * BID_LENGTH + LEAST];
        const before = targets[node];
        if (pass < 2 && this.canTake(node, want)) {
          this.move(
            node,
            pass === 0 && want > before ? Math.max(before, least || (before + want) / 2) : want,
          );
        } else if (pass === 2 && before < least && want > 0) {
          this.move(node, least);
          freed += want - targets[node];
        } else if (pass === 3 && freed > 0 && before > 0) {
          this.move(
            node,
            Math.max(before, this.rounded(node, Math.min(values[node * BID_LENGTH + MOST], before + freed))),
          );
          freed -= targets[node] - before;
        }
      }
    }
  }

  private move(node: number, goal: number): void {
    const rate = this.admits(node, goal) ? goal : this.furthest(node, this.targets[node], goal, this);
    this.targets[node] = rate;
    this.envelope.include(node, rate);
  }

  /** The rate nearest to `goal` that is admitted and that the node can take, or else `from`. */
  private furthest(node: number, from: number, goal: number, room: Pick<Grantor, 'admits'>): number {
    let near = from;
    let far = goal;
    if (!room.admits(node, from + 1e-6 * (goal - from))) return from;
    for (let halvings = this.plan.jobs ? 30 : 48; halvings > 0; halvings--) {
      const middle = (near + far) / 2;
      if (room.admits(node, middle)) near = middle;
      else far = middle;
    }
    const rate = this.rounded(node, this.plan.jobs ? far : near);
    const isBetter = (rate - from) * (goal - from) > 0 && this.canTake(node, rate);
    return isBetter && room.admits(node, rate) ? rate : from;
  }

  private rounded(node: number, rate: number): number {
    const most = this.bids[node * BID_LENGTH + MOST];
    return this.plan.jobs && most > 0 ? Math.min(most, quantise(rate, most, Math.floor)) : rate;
  }

  private canTake(node: number, rate: number): boolean {
    const least = this.bids[node * BID_LENGTH + LEAST];
    return least === 0 || rate >= least || (rate === 0 && this.bids[node * BID_LENGTH + WANT] === 0);
  }

  /** Ties go by name, so that the order does not depend on which report came first. */
  private sortByUrgency({ count, nodes, values }: Bids): void {
    for (let i = 1; i < count; i++) {
      const node = nodes[i];
      let at = i;
      for (; at > 0; at--) {
        const lead = values[node * BID_LENGTH + URGENCY] - values[nodes[at - 1] * BID_LENGTH + URGENCY];
        if (lead < 0 || (lead === 0 && node > nodes[at - 1])) break;
        nodes[at] = nodes[at - 1];
      }
      nodes[at] = node;
    }
  }
}
