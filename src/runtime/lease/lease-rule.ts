import type { Vector } from '../../math/vector.ts';
import type { ExchangeContext } from '../exchange.ts';
import { type AgentStatus, memberDigestOf } from '../status.ts';
import type { TreeRule, Verdict } from '../tree/tree-rule.ts';
import { type Payload, WORD_MAX } from '../wire/message.ts';
import { Holder } from './holder.ts';
import { LeaseRoot } from './lease-root.ts';
import {
  ADOPT,
  BUSY,
  ENTRY_BID,
  ENTRY_HIGH,
  ENTRY_LENGTH,
  ENTRY_LOW,
  LOADS,
  MEMBER_DIGEST,
  mergeRolls,
  NO_GRANTS,
  NO_READING,
  PLAN,
  POLL,
  ROOT,
  ROUND,
  SERVED,
  Trailer,
  UNBACKED,
  WANTING,
  WITH_NEWS,
} from './messages.ts';
import { BID_LENGTH, MOST, type Planner, WANT } from './planner.ts';
import type { LeasePlan } from './share-plan.ts';
import { rootNameOf } from './terms.ts';

/** Of a lease. It is a little more than the gap between renewals, and leaves time to mend the tree. */
const OVERDUE_SHARE = 0.42;

/** A node's part in the tree's rounds: it takes its grants, answers rolls, and passes the rest to its planner. */
export class LeaseRule implements TreeRule {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  readonly isUrgent = true;
  readonly holder: Holder;
  readonly root: LeaseRoot;
  /** The exchange sets this before it calls the tree. */
  now = 0;
  /** While any node holds a lease: when the next grants will be late. */
  overdueAt = Infinity;
  /** For each limit: the latest reading of other loads, and the one last reported. */
  readonly loads: Vector;
  readonly reportedLoads: Vector;
  private readonly trailer = new Trailer();
  private readonly index: number;
  private readonly standing: AgentStatus;
  /** The root whose plan this node follows. */
  private plannedBy = -1;

  /** `treeStanding` is the tree's own, to which every renewal is a new solve. */
  constructor(
    { arena, plan: { index, fleetSize }, random, standing }: ExchangeContext,
    private readonly plan: LeasePlan,
    private readonly planner: Planner,
    private readonly treeStanding: AgentStatus,
  ) {
    const rollLengthMax = LOADS + plan.limits.length + ENTRY_LENGTH * fleetSize;
    this.requestLengthMax = planner.requestLengthMax + Trailer.lengthMax(fleetSize);
    this.reportLengthMax = Math.max(planner.reportLengthMax, rollLengthMax);
    this.holder = new Holder(arena, plan, plan.fallbacks[index]);
    this.root = new LeaseRoot(arena, plan, planner, rootNameOf(plan, index, random.below(WORD_MAX)));
    this.loads = arena.floats(plan.limits.length).fill(NO_READING);
    this.reportedLoads = arena.floatsFrom(this.loads);
    this.index = index;
    this.standing = standing;
  }

  report(report: Payload, request: Payload): void {
    const { trailer, planner, now } = this;
    report.clearValues();
    if (!this.takeGrant(request)) return;
    if (trailer.kind === PLAN) {
      this.standing.status = 'solving';
      planner.report(now, report, request.values);
      return;
    }
    if (trailer.kind === ADOPT) {
      this.plannedBy = trailer.root;
      planner.adopt(now, request.values);
    }
    this.writeRoll(report);
  }

  merge(total: Payload, child: Payload, request: Payload): boolean {
    const { limits, fallbacks } = this.plan;
    if (this.trailer.kind === PLAN) return this.planner.merge(total, child, request.values);
    return mergeRolls(total, child, limits.length, fallbacks.length);
  }

  begin(request: Payload): void {
    this.root.begin(this.now, request);
  }

  advance(request: Payload, total: Payload, members: number): Verdict | undefined {
    return this.root.advance(this.now, request, total, members);
  }

  takeAnswer(answer: Payload): void {
    const { standing, treeStanding } = this;
    const isServed = this.takeGrant(answer) && this.trailer.kind === SERVED;
    standing.status = isServed ? treeStanding.status : 'solving';
    standing.members = treeStanding.members;
    standing.memberDigest = treeStanding.memberDigest;
  }

  /** Gives up what the node has no use for. */
  yieldExcess(): void {
    const { holder } = this;
    const most = this.planner.bid[MOST];
    if (holder.rate > most) holder.yieldTo(this.now, Math.max(most, holder.fallback));
  }

  /** Returns false if the message is malformed. */
  private takeGrant(message: Payload): boolean {
    const { trailer, holder, now } = this;
    if (!trailer.read(message)) return false;
    if (trailer.grantCount === NO_GRANTS) return true;
    const granted = trailer.grantOf(message, this.index, holder.fallback);
    holder.accept(now, trailer.root, trailer.round, granted);
    // The job may have ended while the grant was on its way.
    this.yieldExcess();
    this.overdueAt = trailer.grantCount > 0 ? now + Math.ceil(OVERDUE_SHARE * this.plan.leaseMs) : Infinity;
    return true;
  }

  private writeRoll(roll: Payload): void {
    const { trailer, holder, planner, loads, index } = this;
    const { values } = roll;
    const { fallback } = holder;
    const round = trailer.round + 1;
    const isBacking = trailer.kind !== POLL && holder.report(this.now, trailer.root, round);
    const isWanting = planner.bid[WANT] !== fallback;
    values[ROOT] = trailer.root;
    values[ROUND] = round;
    values[MEMBER_DIGEST] = memberDigestOf(index);
    values[WITH_NEWS] = planner.hasNews || trailer.root !== this.plannedBy ? 1 : 0;
    values[BUSY] = planner.isBusy ? 1 : 0;
    values[WANTING] = isWanting ? 1 : 0;
    values[UNBACKED] = isWanting && !isBacking ? 1 : 0;
    values.set(loads, LOADS);
    this.reportedLoads.set(loads);
    const entry = LOADS + loads.length;
    roll.length = entry;
    if (!isBacking) return;
    if (!isWanting && holder.low === holder.high) {
      values[roll.length++] = -1 - index;
      return;
    }
    values[entry] = index;
    values[entry + ENTRY_LOW] = holder.low;
    values[entry + ENTRY_HIGH] = holder.high;
    for (let i = 0; i < BID_LENGTH; i++) values[entry + ENTRY_BID + i] = planner.bid[i];
    roll.length += ENTRY_LENGTH;
  }
}
