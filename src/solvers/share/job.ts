import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { JobsPlan, SharePlan, Tariff } from '../../runtime/lease/share-plan.ts';

export const HOUR_MS = 3_600_000;
/** What the device could take in this long is not worth starting it for, if that is also this little of its last job. */
const CRUMB_MS = 1000;
const CRUMB_SHARE = 1e-3;
/** A correction waits for the next plan, unless it is more than this share of a slot, or of a slot at full rate. */
const MATERIAL_SLOTS = 0.25;
const SPARE_SLOTS = 1;
/** Only this near its end may a job go before its turn, which bounds what the others lose to it. */
const LAST_SLOTS = 4;

/** A node's open job, its date and its prices. Amounts are held as a rate times hours. */
export class Job {
  /** 0 while no job is open. */
  left = 0;
  /** The most that this job has lacked, by which a shortfall is shared out. */
  whole = 0;
  /** The highest rate that it has a use for, which would meet all of it in a small part of a slot. */
  most: number;
  endsAt = 0;
  /** The job has opened, closed or changed since a plan last took note of it. */
  hasChanged = false;
  tariff: Tariff | undefined;
  /** After `divide`: the hours that the job has in each block, and the mean price of one unit of amount in them. */
  readonly hours: Vector;
  readonly prices: Vector;
  /** The date at which the timer showed 0. */
  private epochMs = NaN;
  private rate = 0;
  private countedAt = 0;

  constructor(
    arena: Arena,
    readonly plan: JobsPlan,
    private readonly own: Pick<SharePlan, 'lower' | 'least' | 'upper'>,
  ) {
    this.most = own.upper;
    this.tariff = plan.tariff;
    this.hours = arena.floats(plan.blockSlots.length);
    this.prices = arena.floats(plan.blockSlots.length);
  }

  get hasDate(): boolean {
    return !Number.isNaN(this.epochMs);
  }

  /** Devices with a least rate take turns, so one that prices may put off aims to finish this early. */
  private get spareMs(): number {
    return this.own.least > 0 && this.tariff && this.hasDate ? SPARE_SLOTS * this.plan.slotMs : 0;
  }

  /** When it will be met at the present rate, or else run out of time. */
  get closesAt(): number {
    if (this.left === 0) return Infinity;
    const metAt = this.rate > 0 ? this.countedAt + Math.ceil((HOUR_MS * this.left) / this.rate) : Infinity;
    return Math.min(this.endsAt, metAt);
  }

  /** Counts what has been delivered. From now on the rate is this. */
  follow(now: number, rate: number): void {
    if (this.left > 0) {
      const left = this.left - (this.rate * (now - this.countedAt)) / HOUR_MS;
      if (left > 0 && now < this.closesAt) this.left = left;
      else this.close();
    }
    this.countedAt = now;
    this.rate = rate;
  }

  set(now: number, amount: number, remainingMs: number): void {
    const { perHour, slotMs } = this.plan;
    const left = amount / perHour;
    const isOpen = this.left > 0;
    const crumb = isOpen ? 0 : Math.min((this.most * CRUMB_MS) / HOUR_MS, CRUMB_SHARE * this.whole);
    if (!(left > crumb && left < Infinity && remainingMs >= 1 && remainingMs < Infinity)) {
      this.close();
      return;
    }
    const endsAt = now + Math.floor(remainingMs);
    const { lower, least, upper } = this.own;
    const rush = (HOUR_MS * left) / (MATERIAL_SLOTS * Math.min(slotMs, remainingMs));
    this.most = Math.min(upper, Math.max(isOpen ? this.most : 0, least, lower + rush));
    const changeMs = Math.max(
      Math.abs(endsAt - this.endsAt),
      (HOUR_MS * Math.abs(left - this.left)) / this.most,
    );
    this.hasChanged ||= !isOpen || changeMs > MATERIAL_SLOTS * slotMs;
    this.whole = Math.max(isOpen ? this.whole : 0, left);
    this.left = left;
    this.endsAt = endsAt;
  }

  close(): void {
    this.hasChanged ||= this.left > 0;
    this.left = 0;
  }

  setDate(now: number, dateMs: number): void {
    const epochMs = Number.isFinite(dateMs) ? dateMs - now : NaN;
    const isSame =
      Object.is(epochMs, this.epochMs) ||
      Math.abs(epochMs - this.epochMs) <= MATERIAL_SLOTS * this.plan.slotMs;
    this.hasChanged ||= !isSame && this.left > 0 && this.tariff !== undefined;
    this.epochMs = epochMs;
  }

  setTariff(tariff: Tariff): void {
    this.hasChanged ||= this.left > 0;
    this.tariff = tariff.values.length > 0 ? tariff : undefined;
  }

  /** The time to the end of the present slot, or of the next if this one is all but over. */
  firstBlockMs(now: number): number {
    const { slotMs } = this.plan;
    const restMs = slotMs - (this.hasDate ? (this.epochMs + now) % slotMs : 0);
    return Math.ceil(restMs < MATERIAL_SLOTS * slotMs ? restMs + slotMs : restMs);
  }

  /** How many slots since 1970 will have passed at this time. */
  slotAt(time: number): number {
    return this.hasDate ? Math.round((this.epochMs + time) / this.plan.slotMs) : 0;
  }

  /**
   * Fills `hours` and `prices`. Returns how many blocks the job reaches. Each ends on a multiple of its length, so
   * that the hours of a tariff are not blurred in another way by every plan.
   */
  divide(now: number, firstBlockMs: number, secondSlot: number): number {
    const { blockSlots, slotMs } = this.plan;
    let block = 0;
    let slot = secondSlot;
    const endsAt = Math.min(this.endsAt, Math.max(now + firstBlockMs, this.endsAt - this.spareMs));
    this.hours.fill(0);
    for (let from = now; this.left > 0 && from < endsAt; block++) {
      const slots = block === 0 ? 0 : blockSlots[block] - (slot % blockSlots[block]);
      const lengthMs = block === 0 ? firstBlockMs : slots * slotMs;
      slot += slots;
      const until = block === blockSlots.length - 1 ? endsAt : Math.min(from + lengthMs, endsAt);
      this.hours[block] = (until - from) / HOUR_MS;
      this.prices[block] = this.meanPrice(from, until);
      from = until;
    }
    return block;
  }

  /** Whether the job is near its end, and could not be met if it sat out the next slot. */
  isAtLastChance(now: number): boolean {
    const remainingMs = this.endsAt - now;
    const idleMs = remainingMs - (HOUR_MS * this.left) / this.most;
    return remainingMs <= LAST_SLOTS * this.plan.slotMs && idleMs < this.firstBlockMs(now) + this.spareMs;
  }

  /** Whether the job, were it alone, could be met in hours that are cheaper than the present. */
  canWait(now: number): boolean {
    const firstBlockMs = this.firstBlockMs(now);
    const blocks = this.divide(now, firstBlockMs, this.slotAt(now + firstBlockMs));
    let hours = 0;
    for (let block = 1; block < blocks; block++)
      if (this.prices[block] < this.prices[0] - 1e-12) hours += this.hours[block];
    return hours * this.most >= this.left;
  }

  /** The first price also holds before its date. */
  private meanPrice(from: number, until: number): number {
    if (!this.tariff || !this.hasDate) return 0;
    const { fromMs, values } = this.tariff;
    const start = this.epochMs + from;
    const end = this.epochMs + until;
    let at = 0;
    for (let step = 1 << 24; step > 0; step >>= 1)
      if (at + step < values.length && fromMs[at + step] <= start) at += step;
    let sum = 0;
    for (let time = start; time < end; at++) {
      const next = at + 1 < values.length ? Math.min(end, fromMs[at + 1]) : end;
      sum += values[at] * (next - time);
      time = next;
    }
    return sum / (end - start);
  }
}
