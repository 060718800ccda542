import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { Grantor } from '../../runtime/lease/ledger.ts';
import {
  BID_LENGTH,
  type Bids,
  LEAST,
  MOST,
  type Planner,
  URGENCY,
  WANT,
} from '../../runtime/lease/planner.ts';
import type { SharePlan } from '../../runtime/lease/share-plan.ts';
import type { Verdict } from '../../runtime/tree/tree-rule.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { Allotment, quantise } from './allotment.ts';
import { Coordinator } from './coordinator.ts';
import { HOUR_MS, Job } from './job.ts';
import { Member } from './member.ts';
import {
  BLOCKS,
  FACTOR,
  HEAD_LENGTH,
  mergeReports,
  PHASE,
  PRICES,
  partLength,
  START_LENGTH,
  SURVEY,
} from './rounds.ts';

/** An interior point never reaches a bound, so a job's rate within this share of its range of one is taken for it. */
const SNAP_SHARE = 0.005;
/** Without jobs, a rate within this share of its size of a round number is taken for that. */
const ROUND_WITHIN = 2e-7;
/** A device that runs is this much more urgent, so that two with like needs do not take turns at every slot. */
const RUNNING_BONUS = 1.5;
/** This puts a job at its last chance before any other that can still be met. Among such, the earliest end goes first. */
const LAST_CHANCE_URGENCY = 2;

/** Plans the fleet's rates, and keeps this node's bid in step with its plan and its job. */
export class SharePlanner implements Planner {
  readonly requestLengthMax: number;
  readonly reportLengthMax: number;
  readonly bid: Vector;
  readonly prices: Vector;
  readonly job: Job | undefined;
  private readonly member: Member;
  private readonly coordinator: Coordinator;
  private readonly allotment: Allotment;
  private readonly groupCount: number;
  /** The plan's grain, as a rate of this node. */
  private readonly grain: number;
  private rate = 0;
  private wasOpen = false;

  constructor(
    arena: Arena,
    private readonly plan: SharePlan,
    index: number,
    tolerance: number,
  ) {
    const { limits, fallbacks } = plan.lease;
    const width = plan.sides * (plan.jobs?.blockSlots.length ?? 1);
    this.groupCount = limits[0].weights.length;
    this.grain = plan.grain / plan.lease.scales[index];
    this.requestLengthMax = START_LENGTH + Math.max(this.groupCount * width, limits.length);
    this.reportLengthMax = HEAD_LENGTH + this.groupCount * partLength(FACTOR, width);
    this.bid = arena.floats(BID_LENGTH);
    this.prices = arena.floats(limits.length);
    this.job = plan.jobs && new Job(arena, plan.jobs, plan);
    this.member = new Member(arena, plan, index, this.job);
    this.coordinator = new Coordinator(arena, plan, tolerance);
    this.allotment = new Allotment(arena, plan);
    this.bid[WANT] = this.job ? plan.lower : fallbacks[index];
    this.bid[LEAST] = Math.max(plan.least, plan.lower);
    this.bid[MOST] = this.job ? plan.lower : plan.upper;
  }

  get hasNews(): boolean {
    return this.job?.hasChanged ?? false;
  }

  get isBusy(): boolean {
    return this.wasOpen;
  }

  get changesAt(): number {
    return this.job?.closesAt ?? Infinity;
  }

  follow(now: number, rate: number): void {
    const { job, plan } = this;
    this.rate = rate;
    if (!job) return;
    job.follow(now, rate);
    this.bid[MOST] = job.left > 0 ? job.most : plan.lower;
    if (job.left > 0 === this.wasOpen) return;
    this.wasOpen = job.left > 0;
    // A plan takes some tens of rounds, and meanwhile a new job asks for the steady rate that would meet it.
    const steady = this.wasOpen && !job.canWait(now) ? Math.max(plan.least, this.steadyRate(now, job)) : 0;
    this.bidFor(now, job, steady);
  }

  report(now: number, report: Payload, request: Vector): void {
    if (this.job && request[PHASE] === SURVEY) this.job.hasChanged = false;
    this.member.report(now, report, request);
  }

  merge(total: Payload, child: Payload, request: Vector): boolean {
    const stride = partLength(request[PHASE], this.plan.sides * request[BLOCKS]);
    return mergeReports(total, child, stride, this.groupCount);
  }

  adopt(now: number, request: Vector): void {
    const { job, plan, prices } = this;
    const { rate } = this.member;
    if (!Number.isFinite(rate)) return;
    if (job) {
      if (!job.hasChanged) this.bidFor(now, job, rate);
      return;
    }
    const { lower, upper, least } = plan;
    // An interior point stops just short of a limit of 12, and a device that takes whole numbers would be told 11.
    const size = Math.max(Math.abs(rate), this.grain);
    const round = quantise(rate, size, Math.round);
    const want =
      Math.abs(round - rate) <= ROUND_WITHIN * size ? Math.min(Math.max(round, lower), upper) : rate;
    this.bid[WANT] = want >= least || least === 0 ? want : want < least / 2 ? 0 : least;
    for (let limit = 0; limit < prices.length; limit++) prices[limit] = request[PRICES + limit];
  }

  begin(now: number, bounds: Vector): number {
    const firstBlockMs = this.job?.firstBlockMs(now) ?? 0;
    this.coordinator.begin(firstBlockMs, this.job?.slotAt(now + firstBlockMs) ?? 0, bounds);
    return now + firstBlockMs;
  }

  writeRequest(request: Payload): void {
    this.coordinator.writeRequest(request);
  }

  advance(total: Payload): Verdict | undefined {
    return this.coordinator.advance(total);
  }

  allot(bids: Bids, bounds: Vector, grantor: Grantor, isRetry: boolean): boolean {
    return this.allotment.allot(bids, bounds, grantor, isRetry);
  }

  private steadyRate(now: number, job: Job): number {
    return job.left > 0 ? (HOUR_MS * job.left) / (job.endsAt - now) : 0;
  }

  private bidFor(now: number, job: Job, rate: number): void {
    const { lower, least } = this.plan;
    const upper = job.most;
    if (job.left === 0) {
      this.bid[WANT] = lower;
      this.bid[URGENCY] = 0;
      return;
    }
    const snap = SNAP_SHARE * (upper - lower);
    const steady = this.steadyRate(now, job);
    // The last of a job may need less than the margin, and must still be asked for.
    const isNothing = rate < lower + snap && rate * job.plan.slotMs < 0.5 * HOUR_MS * job.left;
    const want = isNothing
      ? lower
      : rate > upper - snap
        ? upper
        : quantise(Math.max(rate, snap), upper, Math.round);
    this.bid[WANT] = Math.min(Math.max(want, lower), this.bid[MOST]);
    this.bid[URGENCY] = upper > 0 ? (steady / this.plan.upper) * (this.rate > 0 ? RUNNING_BONUS : 1) : 0;
    // The rest of a job may need less than `least`, and would then wait for room that never comes.
    if (least > 0 && !isNothing && job.isAtLastChance(now)) {
      this.bid[WANT] = Math.max(this.bid[WANT], least);
      this.bid[URGENCY] = LAST_CHANCE_URGENCY + job.plan.slotMs / (job.endsAt - now);
    }
  }
}
