import { closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { InputError } from '../../../src/scenario/input-error.ts';
import type { Log } from '../../links/transport.ts';
import { FaultLog } from '../../node/fault-log.ts';
import { setAside } from '../set-aside.ts';
import { causeOf, isDiskFault } from '../write-errors.ts';
import { WriteQueue } from '../write-queue.ts';
import { FORMAT, RECORDING_BYTES_MAX } from './recording.ts';

/** A replay needs every input from the start, so a recording ends for good when more than this is waiting. */
const WAITING_BYTES_MAX = 2 * 2 ** 20;

/** The file of a recording. Each item goes to the system at once, so that even `kill -9` loses nothing. */
export class RecordingFile {
  hasEnded = false;
  private readonly file: string;
  private readonly log: Log;
  private readonly faults: FaultLog;
  private readonly queue: WriteQueue;
  private descriptor: number | undefined;
  private bytes = 0;

  constructor(file: string, log: Log) {
    this.file = file;
    this.log = log;
    this.faults = new FaultLog(log);
    this.queue = new WriteQueue({
      descriptor: () => this.open(),
      failed: (cause) => this.faults.raise(`recording to ${file} has stopped: ${cause}; trying again`),
      recovered: () => this.faults.clear(`recording to ${file} goes on, with nothing lost`),
    });
    try {
      this.open();
    } catch (error) {
      // ENXIO is a named pipe with no reader yet.
      const mayPass = isDiskFault(error) || (error as NodeJS.ErrnoException).code === 'ENXIO';
      if (!mayPass) throw new InputError(`--record: cannot write ${file}: ${(error as Error).message}`);
    }
  }

  get fault(): string | undefined {
    return this.faults.fault;
  }

  append(item: Buffer): void {
    this.bytes += item.length;
    if (this.bytes > RECORDING_BYTES_MAX) this.abandon(`it has reached ${RECORDING_BYTES_MAX >> 20} MiB`);
    else if (this.queue.waitingBytes > WAITING_BYTES_MAX)
      this.abandon('it could not be written for too long');
    else this.queue.write(item);
  }

  async close(): Promise<void> {
    await this.queue.drain();
    this.end();
  }

  private open(): number {
    if (this.descriptor !== undefined) return this.descriptor;
    const { file } = this;
    // A supervisor restarts a node that crashed, and must not wipe the record of that crash.
    if (statSync(file, { throwIfNoEntry: false })?.size) {
      if (!isRecording(file)) throw new Error('it exists, and is not a recording');
      this.log(`the earlier recording is kept as ${setAside(file, file)}`);
    }
    const { O_WRONLY, O_CREAT, O_TRUNC, O_NONBLOCK } = constants;
    this.descriptor = openSync(file, O_WRONLY | O_CREAT | O_TRUNC | O_NONBLOCK, 0o600);
    return this.descriptor;
  }

  private abandon(cause: string): void {
    this.faults.raise(`recording to ${this.file} has stopped: ${cause}`);
    this.end();
  }

  private end(): void {
    this.hasEnded = true;
    this.queue.discard();
    try {
      if (this.descriptor !== undefined) closeSync(this.descriptor);
    } catch (error) {
      // A network file system may report a failed write only now.
      this.faults.raise(`the end of the recording in ${this.file} may be lost: ${causeOf(error)}`);
    }
    this.descriptor = undefined;
  }
}

function isRecording(file: string): boolean {
  const opening = Buffer.alloc(64);
  const descriptor = openSync(file, 'r');
  try {
    readSync(descriptor, opening);
  } finally {
    closeSync(descriptor);
  }
  return opening.includes(`\x66format\x72${FORMAT}`);
}
