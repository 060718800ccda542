import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { printable } from '../../src/scenario/wording.ts';
import type { Log } from '../links/transport.ts';
import { WriteQueue } from '../storage/write-queue.ts';
import { FaultLog } from './fault-log.ts';

/** Beyond this, the oldest lines are dropped. */
const WAITING_BYTES_MAX = 128 * 1024;

/**
 * Node writes to a terminal with calls that block, so Ctrl-S or a dead SSH session would stop the agent. Linux
 * can open the terminal or pipe afresh without blocking, and that leaves the other programs on it as they are.
 */
function openWithoutBlocking(stream: typeof process.stdout | typeof process.stderr): number {
  const { O_WRONLY, O_NONBLOCK, O_NOCTTY } = constants;
  if (process.platform !== 'linux' || !(stream.isTTY || fstatSync(stream.fd).isFIFO())) return stream.fd;
  try {
    return openSync(`/proc/self/fd/${stream.fd}`, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  } catch {
    return stream.fd;
  }
}

/** Standard output or error. If it fails, that costs lines, and neither memory nor the node's place in the fleet. */
class StandardStream {
  /** Where its own faults are logged. */
  log: Log = logLine;
  private readonly key: 'stdout' | 'stderr';
  private readonly faultLog = new FaultLog((line) => this.log(line));
  private readonly queue: WriteQueue;
  private descriptor: number | undefined;
  private linesLost = 0;

  constructor(key: 'stdout' | 'stderr', name: string) {
    this.key = key;
    this.queue = new WriteQueue({
      descriptor: () => (this.descriptor ??= openWithoutBlocking(process[key])),
      failed: (cause) => this.faultLog.raise(`cannot write to ${name}: ${cause}`),
      recovered: () => {
        const loss = this.linesLost > 0 ? `; lines lost: ${this.linesLost}` : '';
        this.linesLost = 0;
        this.faultLog.clear(`${name} is being written again${loss}`);
      },
    });
  }

  get fault(): string | undefined {
    return this.faultLog.fault;
  }

  printLine(line: string): void {
    // A Windows console shows UTF-8 only through Node's own stream.
    if (process.platform === 'win32' && process[this.key].isTTY) {
      process[this.key].write(`${line}\n`);
      return;
    }
    while (this.queue.waitingBytes > WAITING_BYTES_MAX && this.queue.shift()) this.linesLost++;
    this.queue.write(Buffer.from(`${line}\n`));
  }

  drain(): Promise<void> {
    return this.queue.drain();
  }
}

export const standardOutput = new StandardStream('stdout', 'standard output');
export const standardError = new StandardStream('stderr', 'standard error');

/** Writes what is waiting, as far as it can. The process must exit next. */
export async function finishStandardStreams(): Promise<void> {
  await Promise.all([standardOutput.drain(), standardError.drain()]);
  // At exit Node restores each terminal's settings, and aborts if one that is still open has hung up.
  for (const descriptor of [0, 1, 2]) {
    if (fstatSync(descriptor).isCharacterDevice() && !isatty(descriptor)) closeSync(descriptor);
  }
}

export function logLine(message: string): void {
  standardError.printLine(printable(message));
}
