import { listed, printable, quote } from '../../src/scenario/wording.ts';
import type { Log } from '../links/transport.ts';

/** A fault that comes and goes, as a sleeping device's does, is logged ever less often. */
const RETELL_MS_FIRST = 60_000;
const RETELL_MS_MAX = 3_600_000;
const CAUSES_MAX = 16;

interface Told {
  /** When each recent cause was logged, and how long it must wait to be logged again. */
  causes: Map<string, { at: number; waitMs: number }>;
  /** The cause that the log last gave, until it says that the column is read again. */
  open?: string;
}

/** Logs each column's fault once, again when its cause changes, and when it is over. Columns that share one share a line. */
export class SensorLog {
  private readonly log: Log;
  private readonly columns = new Map<string, Told>();

  constructor(log: Log) {
    this.log = log;
  }

  /** Takes each column with its fault, or with none if it is sound. */
  note(faults: [column: string, fault: string | undefined][]): void {
    const news = faults.filter(([column, fault]) => this.isNews(column, fault));
    for (const fault of new Set(news.map(([, fault]) => fault))) {
      const columns = news.flatMap(([column, own]) => (own === fault ? quote(column) : []));
      if (fault) this.log(`no rows are taken without ${listed(columns)}: ${printable(fault)}`);
      else this.log(`${listed(columns)} ${columns.length === 1 ? 'is' : 'are'} being read again`);
    }
  }

  private isNews(column: string, fault: string | undefined): boolean {
    const told: Told = this.columns.get(column) ?? { causes: new Map() };
    this.columns.set(column, told);
    if (fault === undefined) {
      const wasOpen = told.open !== undefined;
      told.open = undefined;
      return wasOpen;
    }
    const cause = fault.replace(/\(line \d+\)/, '');
    if (cause === told.open) return false;
    const now = performance.now();
    for (const [old, { at }] of told.causes) if (now - at > 2 * RETELL_MS_MAX) told.causes.delete(old);
    const before = told.causes.get(cause);
    if (before ? now - before.at < before.waitMs : told.causes.size === CAUSES_MAX) return false;
    told.causes.set(cause, {
      at: now,
      waitMs: before ? Math.min(4 * before.waitMs, RETELL_MS_MAX) : RETELL_MS_FIRST,
    });
    told.open = cause;
    return true;
  }
}
