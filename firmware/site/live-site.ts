import { createHash } from 'node:crypto';
import type { MqttClient } from 'mqtt';
import type { JobsPlan, Tariff } from '../../src/runtime/lease/share-plan.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import type { Blanks } from '../../src/scenario/outputs/template.ts';
import type { Feeds } from '../../src/scenario/share/feeds.ts';
import { onEachConnection } from '../links/mqtt/subscribing.ts';
import { topicOf } from '../links/mqtt/topics.ts';
import type { Device } from '../node/device.ts';
import { FaultLog } from '../node/fault-log.ts';
import type { CheckpointKeeper } from '../storage/checkpoints.ts';
import { Calendar, type DateTrust } from './calendar.ts';
import { Meter } from './meter.ts';
import { OpenJob } from './open-job.ts';
import { readJob, readTariff } from './read-messages.ts';

const LOOK_MS = 1000;
const DATE_CHECK_MS = 60_000;
const MESSAGE_BYTES_MAX = 2 ** 20;
const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

export interface SiteOptions {
  device: Device;
  feeds: Feeds;
  index: number;
  names: Blanks;
  trustDate: DateTrust;
  plan?: JobsPlan;
  /** What the outputs make of a rate. */
  sentRate?(rate: number): number;
  checkpoints?: CheckpointKeeper;
}

/** When the last price begins. */
function lastOf(tariff: Tariff | undefined): number | undefined {
  return tariff?.fromMs[tariff.fromMs.length - 1];
}

/** Tells a node that shares limits what happens on its site: the date, its job, the prices and the other loads. */
export class LiveSite {
  private readonly options: SiteOptions;
  private readonly calendar: Calendar;
  private readonly job: OpenJob;
  private readonly meters: Meter[] = [];
  private readonly logs = new Map<string, FaultLog>();
  private readonly timers: NodeJS.Timeout[] = [];
  private lastPriceMs: number | undefined;

  constructor(options: SiteOptions) {
    const { plan, sentRate = (rate) => rate } = options;
    this.options = options;
    this.job = new OpenJob((rate) => ((rate - sentRate(rate)) * (plan?.perHour ?? 0)) / HOUR_MS);
    this.calendar = new Calendar(options.trustDate);
    this.lastPriceMs = lastOf(options.plan?.tariff);
  }

  get fault(): string | undefined {
    return [...this.logs.values()].flatMap(({ fault }) => fault ?? []).join('; ') || undefined;
  }

  async start(): Promise<void> {
    const { device, feeds, index, names, plan, checkpoints } = this.options;
    const { jobs, prices, offsetMs } = feeds;
    if (plan && !jobs)
      device.log(
        'warning: a device takes its jobs from problem.jobs.topic, and there is none, so it will never draw',
      );
    if (jobs) {
      await this.calendar.check();
      this.timers.push(setInterval(() => void this.calendar.check(), DATE_CHECK_MS));
      const stored = checkpoints?.keepJob(() => this.job.stored());
      if (stored) this.job.resume(stored);
      if (stored && stored.amountLeft > 0)
        device.log(
          `resumes a job from its checkpoint, with ${Number(stored.amountLeft.toPrecision(4))} left`,
        );
      this.follow('jobs', jobs.topic, (text, isRetained) => this.takeJob(text, isRetained, jobs));
    }
    if (prices) {
      this.follow('price', prices.topic, (text) => {
        const tariff = readTariff(text, prices, offsetMs);
        this.lastPriceMs = lastOf(tariff);
        device.feedShare((share, now) => share.setTariff(now, tariff));
      });
    }
    for (const feed of feeds.meters.filter(({ nodes }) => nodes.includes(index))) {
      const tell = (load: number, validMs: number): void =>
        device.feedShare((share, now) => share.setLoad(now, feed.limit, load, validMs));
      this.meters.push(new Meter(this.clientFor(`limits[${feed.limit}].meter`), feed, names, tell));
    }
    this.look();
    this.timers.push(setInterval(() => this.look(), LOOK_MS));
  }

  close(): void {
    for (const timer of this.timers) clearInterval(timer);
  }

  private look(): void {
    const { device, feeds } = this.options;
    const { dateMs } = this.calendar;
    const hasPrices = this.lastPriceMs !== undefined;
    if (feeds.jobs) {
      device.feedShare((share, now) => {
        share.setDate(now, dateMs);
        this.job.brief(share, now, dateMs);
      });
    }
    const lacks = [
      ...(hasPrices || feeds.prices ? ['plans without prices'] : []),
      ...(this.job.needsDate ? ["guesses its job's deadline"] : []),
    ];
    const isUndated = Number.isNaN(dateMs) && lacks.length > 0;
    this.note(
      'the date',
      isUndated && `the date is not trusted, so this node ${lacks.join(' and ')}; see --trust-date`,
    );
    this.note(
      'the prices',
      dateMs > (this.lastPriceMs ?? Infinity) + DAY_MS &&
        'the prices ran out over a day ago, so this node plans without them',
    );
    for (const [i, meter] of this.meters.entries())
      if (!meter.isAwaited) this.note(`meter ${i + 1}`, meter.warning);
  }

  private takeJob(text: string, isRetained: boolean, names: NonNullable<Feeds['jobs']>): void {
    const { device, feeds, checkpoints } = this.options;
    const message = createHash('sha256').update(text).digest('hex').slice(0, 16);
    if (isRetained && message === this.job.message) return;
    const order = readJob(text, names, feeds.offsetMs);
    const { dateMs } = this.calendar;
    if (!isRetained && (order?.untilDateMs ?? Infinity) <= dateMs)
      throw new Error('ends at a date that has passed');
    this.job.message = message;
    device.feedShare((_, now) => this.job.take(now, dateMs, order));
    device.log(order ? `has a job of ${order.amount}` : 'has no job');
    this.look();
    checkpoints?.saveSoon();
  }

  /** A message that `take` refuses changes nothing, and is a fault until a good one comes. */
  private follow(key: string, template: string, take: (text: string, isRetained: boolean) => void): void {
    const client = this.clientFor(key);
    const topic = topicOf(template, this.options.names);
    onEachConnection(client, () =>
      client.subscribe(topic, { qos: 1 }, (error) => {
        if (error && client.connected) this.note(topic, `the broker refuses ${topic}; check its access list`);
      }),
    );
    client.on('message', (from, payload, { retain }) => {
      if (from !== topic) return;
      try {
        if (payload.length > MESSAGE_BYTES_MAX) throw new Error(`has over ${MESSAGE_BYTES_MAX} bytes`);
        take(payload.toString().trim(), retain);
        this.note(topic, undefined);
      } catch (error) {
        this.note(topic, `the last message on ${topic} is not used, as it ${(error as Error).message}`);
      }
    });
  }

  private clientFor(key: string): MqttClient {
    const client = this.options.device.broker?.client;
    if (!client) throw new InputError(`problem.${key}: a topic needs --mqtt URL.`);
    return client;
  }

  private note(subject: string, fault: string | false | undefined): void {
    const log = this.logs.get(subject) ?? new FaultLog(this.options.device.log);
    this.logs.set(subject, log);
    if (fault) log.raise(fault);
    else log.clear(`all is well again with ${subject}`);
  }
}
