import { printable, quote } from '../../src/scenario/wording.ts';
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

/** Logs each column's fault once, again when its cause changes, and when it is over. */
export class SensorLog {
  private readonly log: Log;
  private readonly columns = new Map<string, Told>();

  constructor(log: Log) {
    this.log = log;
  }

  note(column: string, fault: string | undefined): void {
    const told: Told = this.columns.get(column) ?? { causes: new Map() };
    this.columns.set(column, told);
    if (fault === undefined) {
      if (told.open) this.log(`${quote(column)} is being read again`);
      told.open = undefined;
      return;
    }
    const cause = fault.replace(/\(line \d+\)/, '');
    if (cause === told.open) return;
    const now = performance.now();
    for (const [old, { at }] of told.causes) if (now - at > 2 * RETELL_MS_MAX) told.causes.delete(old);
    const before = told.causes.get(cause);
    if (before ? now - before.at < before.waitMs : told.causes.size === CAUSES_MAX) return;
    told.causes.set(cause, {
      at: now,
      waitMs: before ? Math.min(4 * before.waitMs, RETELL_MS_MAX) : RETELL_MS_FIRST,
    });
    told.open = cause;
    this.log(`no rows are taken without ${quote(column)}: ${printable(fault)}`);
  }
}
