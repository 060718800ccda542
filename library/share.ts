import type { SharePlan } from '../src/runtime/lease/share-plan.ts';
import type { Sharer } from '../src/runtime/lease/sharer.ts';
import { InputError } from '../src/scenario/input-error.ts';

/** A node's part in a `kind: share`. `now` is the agent's clock, and dates are milliseconds since 1970. */
export interface Share {
  /** What the device must be told. Read it after every call of the agent, and tick on time: a lease ends in a tick. */
  readonly rate: number;
  /** What the open job still lacks, going by the rates commanded. */
  readonly amountLeft: number;
  /** Opens a job that ends in `remainingMs`, or corrects the open one. An amount of 0 closes it. */
  setJob(now: number, amountLeft: number, remainingMs: number): void;
  /** Prices need the date. Repeat it, since timers drift. `undefined` says that none is trusted. */
  setDate(now: number, date: number | undefined): void;
  /** Replaces the scenario's prices. Each holds from its date until the next. */
  setPrices(now: number, prices: readonly { from: number; value: number }[]): void;
}

/** `call` runs an action at the agent's time. */
export function shareOf(
  sharer: Sharer,
  plan: SharePlan,
  call: (now: number, action: (wholeMs: number) => void) => void,
): Share {
  const insist = (numbers: number[], rule: string): void => {
    if (!plan.jobs) throw new InputError('this share has no "jobs", so it takes no job, date or price.');
    if (!numbers.every(Number.isFinite)) throw new InputError(rule);
  };
  return {
    get rate() {
      return sharer.rate;
    },
    get amountLeft() {
      return sharer.amountLeft;
    },
    setJob(now, amountLeft, remainingMs) {
      insist([amountLeft, remainingMs], 'amountLeft and remainingMs must be finite numbers.');
      call(now, (ms) => sharer.setJob(ms, amountLeft, remainingMs));
    },
    setDate(now, date) {
      insist([date ?? 0], 'date must be milliseconds since 1970, or undefined.');
      call(now, (ms) => sharer.setDate(ms, date ?? NaN));
    },
    setPrices(now, prices) {
      const sorted = prices.toSorted((a, b) => a.from - b.from);
      const tariff = { fromMs: sorted.map(({ from }) => from), values: sorted.map(({ value }) => value) };
      insist([...tariff.fromMs, ...tariff.values], 'each price needs a finite "from" and "value".');
      call(now, (ms) => sharer.setTariff(ms, tariff));
    },
  };
}
