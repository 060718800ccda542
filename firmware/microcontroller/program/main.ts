// The program of a firmware image. The freezer loads it at build time, and the chip calls `start` at each boot.
import { Arena } from '../../../src/math/arena.ts';
import { Mote } from '../mote.ts';
import { AirtimeLedger } from './airtime-ledger.ts';
import { JobConsole } from './job-console.ts';
import { PinSampler } from './pin-sampler.ts';
import type { Port } from './port.ts';
import type { Settings } from './settings.ts';
import { StateLog } from './state-log.ts';

const READ_BYTES_MAX = 256;

export interface Program {
  data: Settings;
  start(port: Port): () => number;
}

/** Runs in the freezer. Classes, functions and `data` cannot be changed after it. */
export function load(settings: Settings): Program {
  // The builder has counted the bytes. To count them on the chip would take all of the agent's memory twice.
  Arena.fit = (build) => build(new Arena(settings.arenaBytes));
  return { data: settings, start: (port) => start(settings, port) };
}

/** Returns the node's step, which does what is due and says when to call it next. A frame brings that forward. */
function start(settings: Settings, port: Port): () => number {
  const { plan, key, samples } = settings;
  let wakeAt = 0;
  const mote = new Mote(plan, {
    seed: port.seed,
    now: port.now,
    wakeIn(delayMs) {
      wakeAt = port.now() + delayMs;
    },
    write(bytes, length) {
      ledger?.update(port.now());
      port.write(bytes, length);
    },
    // A state waits for its turn, and a device must not.
    command: (rate) => port.log(`{"rate":${rate}}`),
    sign: key && ((tag, session, frame, length) => port.sign(key, tag, session, frame, length)),
  });
  const ledger = mote.queue && new AirtimeLedger(port.kept, mote.queue, port.now());
  const sampler = samples && new PinSampler(samples, port, mote);
  const log = new StateLog(settings, port, mote, sampler);
  const jobs = plan.share?.jobs && new JobConsole(port, mote);
  const incoming = new Uint8Array(READ_BYTES_MAX);

  return () => {
    const length = port.read(incoming);
    if (length > 0) mote.read(incoming.subarray(0, length));
    jobs?.read();
    sampler?.tick(port.now());
    if (port.now() >= wakeAt) mote.wake();
    ledger?.update(port.now());
    log.tick(port.now());
    return Math.min(wakeAt, sampler?.wakeAt ?? Infinity, log.wakeAt);
  };
}
