import type { Log } from '../links/transport.ts';

/** A fault that begins this often, with no steady spell between, is flapping. */
const REPEATS_MAX = 3;
const STEADY_MS = 30_000;
const LINES_REMEMBERED_MAX = 16;

/**
 * The log of one thing that can fail: a line when a fault begins, when its cause changes and when it ends.
 * While it flaps, only new causes are logged, and then how it stands once it is steady.
 */
export class FaultLog {
  /** The present fault, in words. */
  fault: string | undefined;
  private readonly log: Log;
  private readonly repeats = new Map<string, number>();
  private latest = '';
  private logged = '';
  private isFlapping = false;
  private timer: NodeJS.Timeout | undefined;

  constructor(log: Log) {
    this.log = log;
  }

  /** May be called at every retry. */
  raise(fault: string): void {
    this.fault = fault;
    this.change(fault);
  }

  /** Logs `line` if there was a fault. */
  clear(line: string): void {
    if (this.fault !== undefined) this.announce(line);
  }

  /** Ends any fault, with a line that is worth logging even if there was none. */
  announce(line: string): void {
    this.fault = undefined;
    this.change(line);
  }

  private change(line: string): void {
    if (line === this.latest) return;
    this.latest = line;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.settle(), STEADY_MS).unref();
    const count = (this.repeats.get(line) ?? 0) + 1;
    if (this.repeats.size >= LINES_REMEMBERED_MAX || (this.isFlapping && count > 1)) return;
    this.repeats.set(line, count);
    this.logged = line;
    const beginsToFlap = this.fault !== undefined && count >= REPEATS_MAX;
    this.isFlapping ||= beginsToFlap;
    this.log(beginsToFlap ? `${line} (this comes and goes, and is logged again once it is steady)` : line);
  }

  private settle(): void {
    this.repeats.clear();
    this.isFlapping = false;
    if (this.logged === this.latest) return;
    this.logged = this.latest;
    this.log(this.latest);
  }
}
