import { Worker } from 'node:worker_threads';
import type { SampleSource } from '../../src/scenario/scenario.ts';
import { ReopeningPort } from '../links/serial/reopening-port.ts';
import type { Log } from '../links/transport.ts';
import type { Sensor } from './sensor.ts';

/** A board that leaves a sensor silent for this long is opened afresh, which also resets most Arduinos. */
const SILENCE_MS_MAX = 15_000;

export type BoardSource = Exclude<SampleSource, { kind: 'topic' | 'clock' }>;

export interface BoardJob {
  sources: BoardSource[];
  intervalMs: number;
}

/** Something else on the board, that sets pins. */
export interface BoardDriver {
  /** The board has been reset. `pinModes` lists the Firmata modes of each pin. */
  ready(board: { pinModes: number[][]; write(bytes: Buffer, done: () => void): void }): void;
  lost(reason: string): void;
}

export interface BoardPort {
  path: string;
  baud: number;
  driver?: BoardDriver;
}

/** What the worker says. A `source` is a place in `BoardJob.sources`. */
export type BoardNews =
  | { kind: 'write'; bytes: Uint8Array }
  | { kind: 'ready'; pinModes: number[][] }
  | { kind: 'reading'; source: number; reading: unknown }
  | { kind: 'fault'; source: number; fault: string };

/**
 * Feeds sensors from a Firmata board. johnny-five runs in a worker, one for each time that the port opens:
 * it cannot be shut down, it throws from its handlers on line noise, and some drivers wait in busy loops.
 */
export class BoardReadings {
  private readonly path: string;
  private readonly baud: number;
  private readonly driver: BoardDriver | undefined;
  private readonly job: BoardJob;
  private readonly sensors: Sensor[];
  private readonly log: Log;
  private readonly port: ReopeningPort;
  private worker: Worker | undefined;
  /** A board that is set up again and again for one dead sensor is called ready only once. */
  private isAnnounced = false;
  private hasRead = false;
  private watchdog: NodeJS.Timeout | undefined;

  /** `sensors` go with `job.sources`. */
  constructor({ path, baud, driver }: BoardPort, job: BoardJob, sensors: Sensor[], log: Log) {
    this.path = path;
    this.baud = baud;
    this.driver = driver;
    this.job = job;
    this.sensors = sensors;
    this.log = log;
    this.port = new ReopeningPort(path, baud, {
      opened: () => this.startWorker(),
      // A Buffer is a view of a pool, all of which would be copied.
      received: (bytes) => this.worker?.postMessage(new Uint8Array(bytes)),
      lost: (reason) => {
        if (this.hasRead) this.isAnnounced = this.hasRead = false;
        void this.stopWorker();
        driver?.lost(`at ${path} ${reason}`);
        for (const sensor of sensors) sensor.fail(`cannot be read: the board at ${path} ${reason}`);
      },
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.port.close(), this.stopWorker()]);
  }

  private startWorker(): void {
    const worker = new Worker(new URL('./firmata-worker.js', import.meta.url), {
      workerData: this.job,
      // Some drivers print, and standard output is for results.
      stdout: true,
    });
    worker.stdout.resume();
    this.worker = worker;
    let isReady = false;
    const heard = new Set<number>();
    worker.on('message', (news: BoardNews) => {
      if (worker !== this.worker) return;
      if (news.kind === 'write') return this.port.write(Buffer.from(news.bytes));
      if (news.kind === 'ready') {
        isReady = true;
        if (!this.isAnnounced) this.log(`the board at ${this.path} is ready`);
        this.isAnnounced = true;
        this.driver?.ready({ pinModes: news.pinModes, write: (bytes, done) => this.port.write(bytes, done) });
        return;
      }
      if (news.kind === 'fault') return this.sensors[news.source].fail(news.fault);
      heard.add(news.source);
      this.hasRead = true;
      this.sensors[news.source].read(news.reading);
    });
    worker.on('error', ({ message }: Error) => {
      if (worker === this.worker) this.port.reopen(`failed: ${message}`);
    });
    this.watchdog = setInterval(() => {
      if (!isReady)
        this.port.reopen(
          `does not answer; it needs StandardFirmata or ConfigurableFirmata, at the ${this.baud} baud of samples.baud`,
        );
      // Setting up afresh resets the pins, so a board that drives some is left alone while any sensor speaks.
      else if (heard.size < Math.min(this.sensors.length, this.driver ? 1 : Infinity)) this.restart();
      heard.clear();
    }, SILENCE_MS_MAX);
  }

  /** Sets the sensors up again, and leaves the fault with the silent ones alone. */
  private restart(): void {
    void this.stopWorker();
    this.startWorker();
  }

  private async stopWorker(): Promise<void> {
    const worker = this.worker;
    this.worker = undefined;
    clearInterval(this.watchdog);
    await worker?.terminate();
  }
}
