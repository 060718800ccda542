import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from './write-errors.ts';

const RETRY_MS_MIN = 2;
const RETRY_MS_MAX = 1000;
/** A reader that has taken nothing for this long has stalled. */
const STALL_MS = 3000;
/** How long a clean stop waits for a reader that takes nothing. */
const DRAIN_MS_MAX = 500;
/** About what a Buffer costs beyond its bytes. */
const ITEM_OVERHEAD_BYTES = 200;

export interface WriteQueueOptions {
  /** The file descriptor, which must not block. If this throws, it is asked again at the next retry. */
  descriptor(): number;
  /** Called at each retry that fails. */
  failed(cause: string): void;
  /** All that was waiting after a failure has been written. */
  recovered(): void;
}

/**
 * Writes items whole and in order, at once where it can. It never blocks or throws: what a full disk or a
 * stalled pipe refuses is kept and tried again. The owner bounds `waitingBytes`.
 */
export class WriteQueue {
  /** The memory held by the items behind the one that is being written. */
  waitingBytes = 0;
  private readonly options: WriteQueueOptions;
  private readonly waiting: Buffer[] = [];
  private unwritten: Buffer | undefined;
  private timer: NodeJS.Timeout | undefined;
  private movedAt = 0;
  private hasFailed = false;

  constructor(options: WriteQueueOptions) {
    this.options = options;
  }

  write(item: Buffer): void {
    if (this.unwritten) {
      this.waiting.push(item);
      this.waitingBytes += item.length + ITEM_OVERHEAD_BYTES;
      return;
    }
    this.unwritten = item;
    this.movedAt = performance.now();
    this.flush();
  }

  /** Removes the oldest item that has not been begun. */
  shift(): Buffer | undefined {
    const item = this.waiting.shift();
    if (item) this.waitingBytes -= item.length + ITEM_OVERHEAD_BYTES;
    return item;
  }

  discard(): void {
    clearTimeout(this.timer);
    this.unwritten = undefined;
    this.waiting.length = 0;
    this.waitingBytes = 0;
  }

  /** Tries once more, and goes on for as long as bytes are taken. */
  async drain(): Promise<void> {
    while (this.unwritten) {
      this.flush();
      if (!this.unwritten || performance.now() - this.movedAt > DRAIN_MS_MAX) return;
      await sleep(RETRY_MS_MIN);
    }
  }

  private flush(): void {
    clearTimeout(this.timer);
    try {
      while (this.unwritten) {
        const count = writeSync(this.options.descriptor(), this.unwritten);
        this.movedAt = performance.now();
        this.unwritten = count < this.unwritten.length ? this.unwritten.subarray(count) : this.shift();
      }
    } catch (error) {
      this.retryAfter(error);
      return;
    }
    if (!this.hasFailed) return;
    this.hasFailed = false;
    this.options.recovered();
  }

  private retryAfter(error: unknown): void {
    const stuckMs = performance.now() - this.movedAt;
    this.timer = setTimeout(() => this.flush(), Math.min(Math.max(stuckMs, RETRY_MS_MIN), RETRY_MS_MAX));
    this.timer.unref();
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EAGAIN' && stuckMs < STALL_MS) return;
    this.hasFailed = true;
    if (code === 'EAGAIN') this.options.failed('its reader has stopped reading');
    else if (code === 'EPIPE' || code === 'ENXIO') this.options.failed('it has no reader');
    else this.options.failed(causeOf(error));
  }
}
