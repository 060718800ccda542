import type { Sharer } from '../../runtime/lease/sharer.ts';

/** What a host and its charger tell a node: the date, and the open job. With none, the amount is 0. */
export interface Briefing {
  dateMs: number;
  amountLeft: number;
  remainingMs: number;
}

export function brief(share: Sharer, now: number, { dateMs, amountLeft, remainingMs }: Briefing): void {
  share.setDate(now, dateMs);
  share.setJob(now, amountLeft, remainingMs);
}
