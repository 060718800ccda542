import type { Log } from '../links/transport.ts';
import { FaultLog } from './fault-log.ts';

/** Three of the slowest beacons or heartbeats. */
const OVER_MS = 30_000;

/** A fault that is only ever seen to happen, and so counts as over once it has not for a while. */
export class PassingFault {
  private readonly faults: FaultLog;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    log: Log,
    private readonly endLine: string,
  ) {
    this.faults = new FaultLog(log);
  }

  get fault(): string | undefined {
    return this.faults.fault;
  }

  /** The first cause stands until it is over, so that a stream of strangers cannot fill the log. */
  raise(fault: string): void {
    if (this.fault !== undefined && this.fault !== fault) return;
    this.faults.raise(fault);
    if (this.timer) this.timer.refresh();
    else this.timer = setTimeout(() => this.faults.clear(this.endLine), OVER_MS).unref();
  }
}
