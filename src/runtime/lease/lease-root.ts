import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { Verdict } from '../tree/tree-rule.ts';
import type { Payload } from '../wire/message.ts';
import { Ledger } from './ledger.ts';
import {
  ADOPT,
  BUSY,
  ENTRY_BID,
  ENTRY_HIGH,
  ENTRY_LENGTH,
  ENTRY_LOW,
  LOADS,
  MEMBER_DIGEST,
  NO_READING,
  PENDING,
  PLAN,
  POLL,
  RENEW,
  SERVED,
  Trailer,
  UNBACKED,
  WANTING,
  WITH_NEWS,
} from './messages.ts';
import { BID_LENGTH, type Bids, type Planner } from './planner.ts';
import type { LeasePlan } from './share-plan.ts';
import { outlasting, promiseMsOf } from './terms.ts';

/** Two renewals in a row can fail before a lease runs out. */
const RENEWALS_PER_LEASE = 3;
/** How often a root asks again while grants are held up. */
const RETRIES_PER_LEASE = 12;
/** A meter that moves a bound by less than this share of it changes the grants, but not the plan. */
export const MATERIAL_SHARE = 0.02;

/** What the root does with the tree's rounds: rolls, which renew the leases, and between them the planner's. */
export class LeaseRoot {
  /** When the next solve must begin. */
  dueAt = Infinity;
  /** Until then a majority is promised to this node, and no other root could grant. */
  backedUntil = 0;
  private readonly ledger: Ledger;
  private readonly trailer = new Trailer();
  private readonly bids: Bids;
  private hasMajority = false;
  /** The latest roll: when it was called, how many in a row there have been, and what it showed. */
  private calledAt = 0;
  private rolls = 0;
  private isBusy = false;
  private isWanted = false;
  private isBlocked = false;
  private isUnbacked = false;
  /** The latest plan: for whom and which bounds, when it runs out, and how it ended. */
  private plannedDigest = -1;
  private readonly plannedBounds: Vector;
  private replanAt = Infinity;
  private isPlanning = false;
  private verdict: Verdict = 'converged';

  constructor(
    arena: Arena,
    private readonly plan: LeasePlan,
    private readonly planner: Planner,
    name: number,
  ) {
    const fleetSize = plan.fallbacks.length;
    this.ledger = new Ledger(arena, plan);
    this.bids = { count: 0, nodes: arena.integers(fleetSize), values: arena.floats(BID_LENGTH * fleetSize) };
    this.plannedBounds = arena.floats(plan.limits.length);
    this.trailer.root = name;
  }

  begin(now: number, request: Payload): void {
    if (this.isPlanning) this.plannedDigest = -1;
    this.isPlanning = false;
    this.dueAt = Infinity;
    this.rolls = 0;
    this.write(now, request, this.hasMajority ? RENEW : POLL, false);
  }

  advance(now: number, request: Payload, total: Payload, members: number): Verdict | undefined {
    const { kind } = this.trailer;
    this.hasMajority = 2 * members > this.plan.fallbacks.length;
    if (!this.hasMajority || (kind !== PLAN && total.length === 0)) {
      this.plannedDigest = -1;
      if (this.hasMajority) this.dueAt = now + Math.ceil(this.plan.leaseMs / RETRIES_PER_LEASE);
      this.write(now, request, SERVED, false);
      return 'budget';
    }
    const hasGrants = (kind === RENEW || kind === ADOPT) && this.takeRoll(now, total);
    const next =
      kind === POLL ? RENEW : kind === PLAN ? this.afterPlanning(now, total) : this.afterRoll(now, total);
    this.write(now, request, next, hasGrants);
    return next >= SERVED ? this.verdict : undefined;
  }

  private afterPlanning(now: number, total: Payload): number {
    const verdict = this.planner.advance(total);
    this.rolls = 0;
    if (verdict === undefined) return now >= this.nextRollAt() ? RENEW : PLAN;
    this.verdict = verdict;
    this.isPlanning = false;
    return ADOPT;
  }

  private afterRoll(now: number, { values }: Payload): number {
    // The lowerings go down with the next request, and its roll makes room for the raises.
    if (this.isBlocked && this.rolls === 1) return RENEW;
    if (this.isPlanning) return PLAN;
    if (this.needsPlan(now, values)) {
      this.isPlanning = true;
      this.plannedDigest = values[MEMBER_DIGEST];
      this.plannedBounds.set(this.ledger.bounds);
      this.replanAt = this.planner.begin(now, this.plannedBounds);
      return PLAN;
    }
    this.dueAt = Math.min(this.nextRollAt(), this.isBusy ? this.replanAt : Infinity);
    return this.isBlocked || this.isUnbacked ? PENDING : SERVED;
  }

  private needsPlan(now: number, roll: Vector): boolean {
    const { limits } = this.plan;
    for (let limit = 0; limit < limits.length; limit++) {
      const change = Math.abs(this.ledger.bounds[limit] - this.plannedBounds[limit]);
      if (change > MATERIAL_SHARE * Math.abs(limits[limit].bound)) return true;
    }
    if (roll[WITH_NEWS] > 0 || roll[MEMBER_DIGEST] !== this.plannedDigest) return true;
    return this.isBusy && now >= this.replanAt;
  }

  private nextRollAt(): number {
    const { plan } = this;
    if (!this.isWanted) return Infinity;
    let gapMs = plan.leaseMs / (this.isBlocked || this.isUnbacked ? RETRIES_PER_LEASE : RENEWALS_PER_LEASE);
    if (this.isBlocked && plan.holdMs > 0) gapMs = Math.min(gapMs, outlasting(plan, plan.holdMs));
    return this.calledAt + Math.ceil(gapMs);
  }

  /** Returns whether it has made grants. */
  private takeRoll(now: number, { values, length }: Payload): boolean {
    const { ledger, bids, plan } = this;
    const { limits, fallbacks } = plan;
    for (let limit = 0; limit < limits.length; limit++) {
      const { bound, safe } = limits[limit];
      const load = values[LOADS + limit];
      if (safe !== undefined) ledger.narrow(limit, load === NO_READING ? safe : bound - load);
    }
    bids.count = 0;
    for (let at = LOADS + limits.length; at < length; at += values[at] < 0 ? 1 : ENTRY_LENGTH) {
      const node = values[at] < 0 ? -1 - values[at] : values[at];
      if (values[at] < 0) ledger.take(node, fallbacks[node], fallbacks[node]);
      else ledger.take(node, values[at + ENTRY_LOW], values[at + ENTRY_HIGH]);
      if (values[at] < 0 || bids.count === bids.nodes.length) continue;
      bids.nodes[bids.count++] = node;
      for (let i = 0; i < BID_LENGTH; i++) bids.values[node * BID_LENGTH + i] = values[at + ENTRY_BID + i];
    }
    const mayGrant = ledger.close(now);
    if (mayGrant) this.backedUntil = this.calledAt + Math.min(promiseMsOf(plan), 2 * plan.leaseMs);
    this.isBusy = values[BUSY] > 0;
    this.isWanted = values[WANTING] > 0;
    this.isUnbacked = values[UNBACKED] > 0 || (this.isWanted && !mayGrant);
    this.isBlocked = mayGrant && !this.planner.allot(bids, ledger.bounds, ledger, this.rolls > 0);
    this.rolls++;
    return mayGrant;
  }

  private write(now: number, request: Payload, kind: number, hasGrants: boolean): void {
    const { trailer, ledger } = this;
    request.clearValues();
    if (kind === PLAN || kind === ADOPT) this.planner.writeRequest(request);
    trailer.kind = kind;
    trailer.round = ledger.round;
    trailer.append(request, hasGrants ? ledger.granted : undefined, this.plan.fallbacks);
    if (kind !== RENEW && kind !== ADOPT) return;
    this.calledAt = now;
    ledger.open(now);
  }
}
