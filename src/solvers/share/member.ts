import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { JobsPlan, SharePlan } from '../../runtime/lease/share-plan.ts';
import type { Payload } from '../../runtime/wire/message.ts';
import { HOUR_MS, type Job } from './job.ts';
import { LocalProgramme } from './local-programme.ts';
import {
  ARGUMENT,
  BLOCKS,
  CHEAPEST_NEGATED,
  CORRECT,
  COST_LOW,
  COST_SPAN,
  DEAREST,
  ERROR,
  FACTOR,
  HEAD_LENGTH,
  IS_PINNED_ON,
  NAMES,
  PHASE,
  PINNED,
  PREDICT,
  PRICES,
  partLength,
  REACH,
  SECOND_SLOT,
  SLOPE,
  SLOPE_NEGATED,
  START,
  SURVEY,
  UNDECIDED,
} from './rounds.ts';

// With jobs, what each aim is worth, where a unit delivered is worth 1. Each is well below the one before.
/** How much more the last unit of a job's shortfall costs than the first. */
const EVENNESS = 0.1;
/** The dearest unit against the cheapest. */
const THRIFT = 0.01;
/** The last block against the first. Where all hours cost the same, it is `THRIFT`. */
const HASTE = 1e-4;
/** A rate within this share of 0 or of `least` is taken for that. */
const UNDECIDED_BEYOND = 1e-5;
/** A range or a limit below this share of a typical range counts as small. */
const SMALL = 0.25;

/** With jobs, the barrier weighs a bound by its block's hours, and less if it is small, so that one μ suits them all. */
export function barrierWeight(jobs: JobsPlan | undefined, block: number, size: number): number {
  return jobs ? (Math.min(1, size / SMALL) * jobs.blockSlots[block] * jobs.slotMs) / HOUR_MS : 1;
}

/**
 * A node's part in a plan. It states its costs and job as a programme, with a variable for each block and side
 * of the fallback: only the way above the fallback loads a limit of positive weight, and only that below it the others.
 */
export class Member {
  private readonly programme: LocalProgramme;
  private readonly group: number;
  private readonly scale: number;
  private readonly fallback: number;
  /** The totals with every variable at 0. */
  private readonly base: Vector;
  private isSilent = true;
  private blocks = 1;
  /** What a unit of cost counts for in this plan. */
  private costWeight = 0;
  /** The bounds in this plan: those of the node, unless it has been pinned on or off. */
  private lower = 0;
  private upper = 0;
  /** The job as it was at the survey. */
  private left = 0;
  private readonly hours: Vector;
  private readonly prices: Vector;

  constructor(
    arena: Arena,
    private readonly plan: SharePlan,
    private readonly index: number,
    private readonly job: Job | undefined,
  ) {
    const blocksMax = plan.jobs?.blockSlots.length ?? 1;
    this.programme = new LocalProgramme(arena, plan.sides * blocksMax);
    this.base = arena.floats(plan.sides * blocksMax);
    this.hours = arena.floats(blocksMax).fill(1);
    this.prices = arena.floats(blocksMax);
    this.group = plan.lease.groups[index];
    this.scale = plan.lease.scales[index];
    this.fallback = plan.lease.fallbacks[index];
  }

  /** The rate in the first block. */
  get rate(): number {
    const { gain, x } = this.programme;
    let total = 0;
    for (let side = 0; side < this.plan.sides; side++) {
      const j = side * this.blocks;
      total += (side === 0 ? 1 : -1) * (this.base[j] + gain[j] * x[j]);
    }
    return Math.min(Math.max(this.fallback + (total * this.plan.unit) / this.scale, this.lower), this.upper);
  }

  report(now: number, report: Payload, request: Vector): void {
    const { programme } = this;
    const { values } = report;
    const phase = request[PHASE];
    values.fill(0, 0, HEAD_LENGTH);
    report.length = HEAD_LENGTH;
    if (phase === SURVEY) {
      this.survey(now, values, request);
      return;
    }
    if (phase === START) this.start(request);
    values[UNDECIDED] = -1;
    if (!this.job) values[SLOPE_NEGATED] = -Number.MAX_VALUE;
    if (this.isSilent) return;
    const { size } = programme;
    const prices = PRICES + this.group * size;
    if (phase === CORRECT) {
      programme.correct(values, request[ARGUMENT], request, prices);
      return;
    }
    const at = report.length + 1;
    values[at - 1] = this.group;
    report.length += partLength(phase, size);
    values.fill(0, at, report.length);
    if (phase === PREDICT) {
      programme.predict(values, at, request, prices);
      return;
    }
    if (phase === FACTOR) programme.step(request[ARGUMENT]);
    for (let j = 0; j < size; j++) values[at + j] = this.base[j];
    const slopeMin = phase === FACTOR ? request[SLOPE] : 1;
    programme.factor(values, at, slopeMin);
    if (this.job) return;
    this.judge(values, slopeMin);
    const share = this.plan.least === 0 ? 0 : this.rate / this.plan.least;
    if (share > UNDECIDED_BEYOND && share < 1 - UNDECIDED_BEYOND) {
      values[UNDECIDED] = Math.floor(1000 * share) * NAMES + this.index;
    }
  }

  /** Each node is judged by its own rate and marginal cost, so that neither a wide range nor a large neighbour hides an error. */
  private judge(report: Vector, slopeMin: number): void {
    const { programme, plan, scale } = this;
    const size = Math.max(Math.abs(this.rate), plan.grain / scale);
    const total = (size * scale) / plan.unit;
    // The rate is a sum, whose parts may be so much larger that it has few digits left.
    let parts = (Math.abs(this.fallback) * scale) / plan.unit;
    for (let j = 0; j < programme.size; j++) parts += this.base[j] + programme.gain[j] * programme.x[j];
    report[ERROR] = (Number.EPSILON * parts) / total;
    const slope = (this.costWeight * (Math.abs(plan.linear) + 2 * plan.quadratic * size)) / scale;
    // A node without costs is judged by the least cost of the others.
    const price = Math.max(slope || slopeMin, programme.priceSize);
    report[ERROR] = Math.max(report[ERROR], programme.errorAgainst(total, price));
    if (slope > 0) report[SLOPE_NEGATED] = -price;
  }

  private survey(now: number, report: Vector, request: Vector): void {
    const { job, plan } = this;
    const reach = job ? job.divide(now, request[ARGUMENT], request[SECOND_SLOT]) : 1;
    this.lower = plan.lower;
    this.upper = job ? job.most : plan.upper;
    if (job) {
      this.left = job.left;
      this.hours.set(job.hours);
      for (let block = 0; block < reach; block++) this.prices[block] = job.prices[block] * job.plan.perHour;
    }
    report[REACH] = reach;
    report[DEAREST] = -Number.MAX_VALUE;
    report[CHEAPEST_NEGATED] = -Number.MAX_VALUE;
    for (let block = 0; block < reach; block++) {
      report[DEAREST] = Math.max(report[DEAREST], this.marginalCost(block, this.upper));
      report[CHEAPEST_NEGATED] = Math.max(report[CHEAPEST_NEGATED], -this.marginalCost(block, plan.lower));
    }
  }

  private marginalCost(block: number, rate: number): number {
    return this.prices[block] + this.plan.linear + 2 * this.plan.quadratic * rate;
  }

  private start(request: Vector): void {
    const { programme, plan, job, fallback } = this;
    const { sides } = plan;
    const { unit } = plan.jobs ?? plan;
    if (request[PINNED] === this.index) {
      this.lower = request[IS_PINNED_ON] ? plan.least : 0;
      this.upper = request[IS_PINNED_ON] ? plan.upper : 0;
    }
    const blocks = Math.min(Math.max(request[BLOCKS] | 0, 1), this.hours.length);
    const span = request[COST_SPAN];
    const costWeight = span > 0 ? (job ? THRIFT : 1) / span : 0;
    const haste = job ? (span > 0 ? HASTE : THRIFT) / this.hours.length : 0;
    this.blocks = blocks;
    this.costWeight = costWeight;
    programme.size = sides * blocks;
    this.isSilent = true;
    for (let j = 0; j < programme.size; j++) {
      const block = j % blocks;
      const hours = this.hours[block];
      const sign = j < blocks ? 1 : -1;
      const upper = hours > 0 ? this.upper : this.lower;
      const near = Math.max(0, sign > 0 ? this.lower - fallback : fallback - upper);
      const range = Math.max(0, sign > 0 ? upper - fallback : fallback - this.lower) - near;
      const marginal = this.marginalCost(block, fallback + sign * near) - request[COST_LOW];
      // The worth of a delivery goes on what is delivered, and not on the shortfall, so that the multipliers start near.
      const worth = costWeight * marginal + haste * block - (job ? 1 : 0);
      this.base[j] = (this.scale * near) / plan.unit;
      programme.gain[j] = (this.scale * range) / plan.unit;
      programme.linear[j] = (sign * worth * hours * range) / unit;
      programme.quadratic[j] = (2 * costWeight * plan.quadratic * hours * range * range) / unit;
      programme.energy[j] = job ? (sign * hours * range) / unit : 0;
      programme.weight[j] = range > 0 ? barrierWeight(plan.jobs, block, range / unit) : 0;
      programme.x[j] = 0.5;
      this.isSilent &&= near === 0 && range === 0;
    }
    this.stateDemand();
    programme.start();
  }

  /** Σ energy·x, with the shortfall's, is what the job lacks beyond what it gets with every variable at 0. */
  private stateDemand(): void {
    const { programme, plan, job } = this;
    const { size, energy, x } = programme;
    const { unit } = plan.jobs ?? plan;
    let hours = 0;
    for (let block = 0; block < this.blocks; block++) hours += this.hours[block];
    const isOpen = job !== undefined && this.left > 0 && this.upper > this.lower && hours > 0;
    // The method needs room above what `lower` alone delivers.
    const lacking = isOpen ? Math.max(this.left - this.lower * hours, 1e-6 * this.left) / unit : 0;
    const resting = Math.min(Math.max(this.fallback, this.lower), this.upper);
    programme.demand = isOpen ? lacking - ((resting - this.lower) * hours) / unit : 0;
    programme.gain[size] = 0;
    programme.linear[size] = 0;
    energy[size] = 2 * lacking;
    programme.quadratic[size] = isOpen
      ? (EVENNESS * energy[size] ** 2 * unit) / Math.max(job.whole, this.left)
      : 0;
    programme.weight[size] = isOpen ? Math.min(lacking, 1) : 0;
    x[size] = 0.25;
    if (!isOpen) return;
    // Start from a steady rate that meets half of the job.
    const share = Math.min(0.5, (0.5 * lacking * unit) / ((this.upper - this.lower) * hours));
    for (let j = 0; j < size; j++) x[j] = j < this.blocks ? share : 1 - share;
  }
}
