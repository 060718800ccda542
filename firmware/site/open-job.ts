import type { Sharer } from '../../src/runtime/lease/sharer.ts';
import type { StoredJob } from '../storage/checkpoint-files.ts';
import type { JobOrder } from './read-messages.ts';

/** What a job is given while its date to end by cannot be read. */
const UNDATED_SPAN_MS = 12 * 3_600_000;

/** An amount that the agent has not been told of, or is counting down. */
interface Job {
  amount: number;
  isTold: boolean;
  fromDateMs?: number;
  untilDateMs?: number;
  /** On the agent's clock. It is kept in step with `untilDateMs` while the date is trusted. */
  endsAtMs: number;
}

/** A node's one job, from its message to its end, through restarts and with or without a date. */
export class OpenJob {
  /** The digest of the last message taken. The broker repeats a retained one at every connection. */
  message = '';
  private job: Job | undefined;
  private nowMs = 0;

  /** `lossPerMs` is the amount that a rate fails to deliver, because the outputs round it down. */
  constructor(private readonly lossPerMs: (rate: number) => number) {}

  /** The job has a date to end by, and would be planned better if today's were known. */
  get needsDate(): boolean {
    return this.job?.untilDateMs !== undefined;
  }

  take(now: number, dateMs: number, order: JobOrder | undefined): void {
    this.job = order && {
      amount: order.amount,
      isTold: false,
      fromDateMs: order.fromDateMs,
      // A date lets a restart count the time for which the node was off.
      untilDateMs: order.untilDateMs ?? (dateMs + (order.spanMs ?? 0) || undefined),
      endsAtMs: now + (order.spanMs ?? UNDATED_SPAN_MS),
    };
  }

  resume({ message, amountLeft, remainingMs, fromDateMs, untilDateMs }: StoredJob): void {
    this.message = message;
    if (amountLeft > 0)
      this.job = { amount: amountLeft, isTold: false, fromDateMs, untilDateMs, endsAtMs: remainingMs };
  }

  /** Tells the agent how the job stands. Call after `take` and `resume`, and every few seconds. */
  brief(share: Sharer, now: number, dateMs: number): void {
    const { job } = this;
    share.advance(now);
    if (job?.isTold) job.amount = share.amountLeft + this.lossPerMs(share.rate) * (now - this.nowMs);
    this.nowMs = now;
    if (job?.untilDateMs !== undefined && !Number.isNaN(dateMs))
      job.endsAtMs = now + job.untilDateMs - dateMs;
    if (job && (job.amount <= 0 || job.endsAtMs <= now)) this.job = undefined;
    const isOpen = job !== undefined && this.job === job && !(dateMs < (job.fromDateMs ?? 0));
    if (job) job.isTold = isOpen;
    if (isOpen) share.setJob(now, job.amount, job.endsAtMs - now);
    else share.closeJob(now);
  }

  /** As of the last `brief`. */
  stored(): StoredJob {
    const { message, job } = this;
    if (!job) return { message, amountLeft: 0, remainingMs: 0 };
    const { amount, endsAtMs, fromDateMs, untilDateMs } = job;
    return {
      message,
      amountLeft: amount,
      remainingMs: endsAtMs - this.nowMs,
      ...(fromDateMs && { fromDateMs }),
      ...(untilDateMs && { untilDateMs }),
    };
  }
}
