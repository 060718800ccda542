import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import type { BoardJob, BoardNews } from './board-readings.ts';
import { followColumns } from './firmata-columns.ts';
import type { Firmata } from './tapped-chip.ts';

/** A board that was already running when its port opened says nothing until it is asked. */
const ASK_AFTER_MS = 2500;

const job: BoardJob = workerData;
const tell = (news: BoardNews): void => parentPort?.postMessage(news);

const transport = Object.assign(new EventEmitter(), {
  write(bytes: Buffer, done: () => void): void {
    tell({ kind: 'write', bytes: new Uint8Array(bytes) });
    done();
  },
});
parentPort?.on('message', (bytes: Uint8Array) => transport.emit('data', bytes));

const require = createRequire(import.meta.url);
const io: Firmata = new (require('firmata-io').Firmata)(transport, { reportVersionTimeout: ASK_AFTER_MS });
io.setMaxListeners(0).once('ready', () => {
  // After a brown-out the pins are outputs again, and a digital one would read 0 for ever.
  io.on('reportversion', () => {
    throw new Error('it has restarted');
  });
  io.reset();
  io.setSamplingInterval(job.intervalMs);
  tell({ kind: 'ready', pinModes: io.pins.map((pin) => Object(pin).supportedModes) });
  followColumns(io, job, tell);
});
