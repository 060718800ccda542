import type { SharePlan } from '../../runtime/lease/share-plan.ts';
import type { Site, Visit } from '../../scenario/share/site.ts';
import { HOUR_MS } from '../../solvers/share/job.ts';
import type { Briefing } from './briefing.ts';
import { DeviceModel } from './device-model.ts';

/** How often hosts repeat the date and the amount left, unless a slot is shorter. */
const BRIEFING_GAP_MS = 60_000;
/** A job counts as met if it lacks less than this share. */
const UNMET_SHARE = 0.005;

export interface JobsResult {
  count: number;
  met: number;
  asked: number;
  delivered: number;
  /** With `price`. */
  cost?: number;
}

interface Delivery extends Visit {
  left: number;
  countedToMs: number;
}

/** The world around a fleet that shares limits: what its devices really draw, and what that delivers. No agent sees it. */
export class SiteModel {
  /** By node. */
  readonly outputs: Float64Array;
  /** Hears each change of an output that comes later than its cause, in order of time. */
  listener: ((atMs: number, node: number, output: number) => void) | undefined;
  private readonly devices: DeviceModel[];
  private readonly commanded: Float64Array;
  private readonly deliveries: Delivery[];
  /** Each node's jobs that have yet to end, the last first. */
  private readonly queues: Delivery[][];
  /** Every start and end of a job, the last first. */
  private readonly cues: { atMs: number; node: number }[];
  private readonly deviceDueMs: Float64Array;
  private firstDeviceDueMs = Infinity;
  private briefingAtMs = 0;
  private cost = 0;
  private priceIndex = 0;

  constructor(
    private readonly site: Site,
    private readonly plans: SharePlan[],
  ) {
    const { fallbacks } = plans[0].lease;
    this.outputs = Float64Array.from(fallbacks);
    this.commanded = Float64Array.from(fallbacks);
    this.devices = plans.map(({ holdMs }, node) => new DeviceModel(fallbacks[node], holdMs));
    this.deviceDueMs = new Float64Array(plans.length).fill(Infinity);
    this.deliveries = site.jobs.map((job) => ({ ...job, left: job.amount, countedToMs: job.fromMs }));
    this.queues = plans.map(() => []);
    for (const delivery of this.deliveries.toReversed()) this.queues[delivery.node].push(delivery);
    this.cues = site.jobs
      .flatMap(({ node, fromMs, untilMs }) => [fromMs, untilMs].map((atMs) => ({ atMs, node })))
      .sort((a, b) => b.atMs - a.atMs);
  }

  get hasJobsLeft(): boolean {
    return this.cues.length > 0;
  }

  /** When some node must next be briefed. */
  dueMs(): number {
    return this.hasJobsLeft ? Math.min(this.cues[this.cues.length - 1].atMs, this.briefingAtMs) : Infinity;
  }

  /** Returns the nodes that must be briefed at `dueMs`, and moves on. */
  takeDue(): number[] {
    const dueMs = this.dueMs();
    if (dueMs < this.briefingAtMs) return [this.cues.pop()?.node ?? 0];
    this.briefingAtMs += Math.min(BRIEFING_GAP_MS, this.plans[0].jobs?.slotMs ?? Infinity);
    return [...this.plans.keys()];
  }

  briefingFor(nowMs: number, node: number): Briefing {
    this.advance(nowMs);
    this.deliver(nowMs, node);
    const job = this.queues[node].at(-1);
    const isOpen = job !== undefined && job.fromMs <= nowMs;
    return {
      dateMs: this.site.startMs + nowMs,
      amountLeft: isOpen ? job.left : 0,
      remainingMs: isOpen ? job.untilMs - nowMs : 0,
    };
  }

  /** Call with a node's rate whenever it may have changed. */
  command(nowMs: number, node: number, rate: number): void {
    this.advance(nowMs);
    if (rate === this.commanded[node]) return;
    this.commanded[node] = rate;
    this.devices[node].command(nowMs, rate);
    this.follow(nowMs, node);
  }

  crash(nowMs: number, node: number): void {
    this.advance(nowMs);
    this.commanded[node] = NaN;
    this.devices[node].abandon(nowMs);
    this.follow(nowMs, node);
  }

  /** Lets the devices catch up with their commands. */
  advance(nowMs: number): void {
    while (this.firstDeviceDueMs <= nowMs) {
      const atMs = this.firstDeviceDueMs;
      const node = this.deviceDueMs.indexOf(atMs);
      this.follow(atMs, node);
      this.listener?.(atMs, node, this.outputs[node]);
    }
  }

  /** Undefined for a share without jobs. */
  jobsAt(nowMs: number): JobsResult | undefined {
    const { jobs } = this.plans[0];
    if (!jobs) return undefined;
    this.advance(nowMs);
    for (const node of this.plans.keys()) this.deliver(nowMs, node);
    const opened = this.deliveries.filter(({ fromMs }) => fromMs <= nowMs);
    return {
      count: opened.length,
      met: opened.filter(({ left, amount }) => left <= UNMET_SHARE * amount).length,
      asked: opened.reduce((sum, { amount }) => sum + amount, 0),
      delivered: opened.reduce((sum, { amount, left }) => sum + amount - left, 0),
      ...(jobs.tariff && { cost: this.cost }),
    };
  }

  private follow(nowMs: number, node: number): void {
    const device = this.devices[node];
    device.advance(nowMs);
    this.deviceDueMs[node] = device.dueMs;
    this.firstDeviceDueMs = Math.min(...this.deviceDueMs);
    if (device.output === this.outputs[node]) return;
    this.deliver(nowMs, node);
    this.outputs[node] = device.output;
  }

  /** Counts the node's present output up to now. */
  private deliver(nowMs: number, node: number): void {
    const queue = this.queues[node];
    const perMs = (Math.max(0, this.outputs[node]) * (this.plans[node].jobs?.perHour ?? 0)) / HOUR_MS;
    for (let job = queue.at(-1); job && job.fromMs <= nowMs; job = queue.at(-1)) {
      const endMs = Math.min(nowMs, job.untilMs);
      while (job.countedToMs < endMs) {
        const { price, untilMs } = this.priceAt(job.countedToMs);
        const toMs = Math.min(endMs, untilMs);
        const given = Math.min(job.left, perMs * (toMs - job.countedToMs));
        job.left -= given;
        job.countedToMs = toMs;
        this.cost += given * price;
      }
      if (nowMs < job.untilMs) return;
      queue.pop();
    }
  }

  private priceAt(atMs: number): { price: number; untilMs: number } {
    const tariff = this.plans[0].jobs?.tariff;
    if (!tariff) return { price: 0, untilMs: Infinity };
    const startOf = (i: number): number => (tariff.fromMs[i] ?? Infinity) - this.site.startMs;
    while (this.priceIndex > 0 && startOf(this.priceIndex) > atMs) this.priceIndex--;
    while (startOf(this.priceIndex + 1) <= atMs) this.priceIndex++;
    return { price: tariff.values[this.priceIndex], untilMs: startOf(this.priceIndex + 1) };
  }
}
