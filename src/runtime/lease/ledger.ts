import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { Envelope, ROUNDING } from './envelope.ts';
import type { LeasePlan } from './share-plan.ts';
import { outlasting } from './terms.ts';

/** What a solver may do with the ledger. It can ask for anything. */
export interface Grantor {
  admits(node: number, rate: number): boolean;
  /** Does nothing unless the rate is admitted. */
  grant(node: number, rate: number): void;
  /** The rate nearest to this one that the node may already be drawing, which is always admitted. */
  nearestStanding(node: number, rate: number): number;
}

/** A root's side of the lease rules: by name, what each node may be drawing, and until when. */
export class Ledger implements Grantor {
  round = 0;
  /** This round's grants. */
  readonly granted: Vector;
  /** What the meters leave of each limit; never more than its `upper`. */
  readonly bounds: Vector;
  private readonly standing: Envelope;
  private readonly standsUntil: Vector;
  private readonly reportedIn: Int32Array;
  private readonly floors: number[];
  private openedAt = 0;
  private closedAt = 0;
  private mayGrant = false;

  constructor(
    arena: Arena,
    private readonly plan: LeasePlan,
  ) {
    this.granted = arena.floatsFrom(plan.fallbacks);
    this.bounds = arena.floatsFrom(plan.limits.map(({ bound }) => bound));
    this.standing = new Envelope(arena, plan);
    this.standsUntil = arena.floats(plan.fallbacks.length);
    this.reportedIn = arena.integers(plan.fallbacks.length);
    this.floors = plan.limits.map((_, limit) => this.standing.load(limit));
  }

  open(now: number): void {
    this.round++;
    this.openedAt = now;
    this.mayGrant = false;
  }

  /** Rule 3: a report of this round, and so of a later one than any grant, may show less than stands. */
  take(node: number, low: number, high: number): void {
    const { standing } = this;
    const fallback = this.plan.fallbacks[node];
    this.reportedIn[node] = this.round;
    standing.low[node] = Math.min(fallback, Math.max(standing.low[node], low));
    standing.high[node] = Math.max(fallback, Math.min(standing.high[node], high));
  }

  /** Rule 4: returns whether the round allows grants. */
  close(now: number): boolean {
    const { standing, plan } = this;
    const { fallbacks } = plan;
    let backers = 0;
    for (let node = 0; node < fallbacks.length; node++) {
      if (this.reportedIn[node] === this.round) backers++;
      this.granted[node] = fallbacks[node];
      if (now < this.standsUntil[node]) continue;
      standing.low[node] = fallbacks[node];
      standing.high[node] = fallbacks[node];
    }
    standing.sum();
    this.closedAt = now;
    this.mayGrant = 2 * backers > fallbacks.length && now - this.openedAt < plan.leaseMs;
    return this.mayGrant;
  }

  /** The fallbacks need no grant, so no bound can go below what they draw. */
  narrow(limit: number, bound: number): void {
    this.bounds[limit] = Math.min(this.plan.limits[limit].bound, Math.max(this.floors[limit], bound));
  }

  /** Rule 3: a grant must fit beside all that stands. */
  admits(node: number, rate: number): boolean {
    if (!this.mayGrant || this.reportedIn[node] !== this.round) return false;
    return this.standing.admits(node, rate, this.bounds, ROUNDING);
  }

  grant(node: number, rate: number): void {
    if (!this.admits(node, rate)) return;
    const { plan } = this;
    this.granted[node] = rate;
    this.standing.include(node, rate);
    this.standsUntil[node] = this.closedAt + outlasting(plan, plan.leaseMs + plan.holdMs);
  }

  nearestStanding(node: number, rate: number): number {
    return Math.min(Math.max(rate, this.standing.low[node]), this.standing.high[node]);
  }
}
