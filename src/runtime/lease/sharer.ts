import type { Vector } from '../../math/vector.ts';
import type { Tariff } from './share-plan.ts';

/** What a host sees of a node that shares limits. No call sends a frame, and any may bring `nextWake` forward. */
export interface Sharer {
  /** What the device must be told. Read it after every call of the agent. It starts as the fallback. */
  readonly rate: number;
  /** When `rate` falls, unless a grant comes first. `nextWake` is never later. */
  readonly changesAt: number;
  /** What the open job still lacks, going by the rates commanded; 0 if none is open. */
  readonly amountLeft: number;
  /** There are prices, but no date to read them by. */
  readonly lacksDate: boolean;
  /** Without jobs: the marginal cost of each limit, as of the last answer. */
  readonly prices: Vector;
  /** Brings `rate` and `amountLeft` up to date. `tick` does too, but a busy radio may hold that back. */
  advance(now: number): void;
  /** Opens a job, or corrects the open one. Only a change that matters makes the fleet plan again. */
  setJob(now: number, amountLeft: number, remainingMs: number): void;
  closeJob(now: number): void;
  /** Milliseconds since 1970, or NaN while the host trusts no date. Timers drift, so repeat it. */
  setDate(now: number, dateMs: number): void;
  /** Replaces the plan's prices. The agent keeps the arrays. */
  setTariff(now: number, tariff: Tariff): void;
  /** What others draw under the limit of this index, which must have a `safe` bound. It is stale after `validMs`. */
  setLoad(now: number, limit: number, load: number, validMs: number): void;
}
