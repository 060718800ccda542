import { closeSync, fsyncSync, openSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { dirname } from 'node:path';
import * as v from 'valibot';
import { WINDOW_MS } from '../../src/runtime/radio/duty-cycle.ts';
import type { Log } from '../links/transport.ts';
import type { AirtimeMemory } from '../node/node-radio.ts';
import { seal, unseal } from './sealed-cbor.ts';
import { setAside } from './set-aside.ts';

const FORMAT = 'motewise airtime';
const VERSION = 1;
const FILE_BYTES_MAX = 2 ** 20;
/** Airtime is booked ahead for this long, and this share of the allowance at a time, which spares the card. */
const BOOKING_MS = 120_000;
const BOOKING_SHARE = 1 / 32;

const finite = v.pipe(v.number(), v.finite());
const Entry = v.object({ untilMs: finite, airtimeMs: v.pipe(finite, v.minValue(0)) });
const Stored = v.object({
  format: v.literal(FORMAT),
  version: v.literal(VERSION),
  writtenAtMs: finite,
  entries: v.array(Entry),
});
type Entry = v.InferOutput<typeof Entry>;

/**
 * The airtime of the last hour, on the disk before it is spent. Times are the machine's uptime, since a
 * Pi has no date until it finds one, and a date that jumped forward would renew the allowance.
 */
export class AirtimeLedger implements AirtimeMemory {
  fault: string | undefined;
  private entries: Entry[];
  /** The airtime that the file books ahead, and how much of it has gone by when. */
  private booking: (Entry & { spentMs: number; spentAtMs: number }) | undefined;

  constructor(
    private readonly path: string,
    private readonly allowanceMs: number,
    private readonly log: Log,
    private readonly uptimeMs = (): number => Math.round(1000 * uptime()),
  ) {
    this.entries = this.read();
    this.write();
  }

  earlier(): { agoMs: number; airtimeMs: number }[] {
    const now = this.uptimeMs();
    return this.entries.map(({ untilMs, airtimeMs }) => ({ agoMs: now - untilMs, airtimeMs }));
  }

  spend(airtimeMs: number): void {
    const now = this.uptimeMs();
    const { booking } = this;
    if (booking && now <= booking.untilMs && booking.spentMs + airtimeMs <= booking.airtimeMs) {
      booking.spentMs += airtimeMs;
      booking.spentAtMs = now;
      return;
    }
    this.settle();
    const bookedMs = Math.max(airtimeMs, BOOKING_SHARE * this.allowanceMs);
    this.booking = { untilMs: now + BOOKING_MS, airtimeMs: bookedMs, spentMs: airtimeMs, spentAtMs: now };
    this.write();
  }

  /** Gives back what was booked and not spent. */
  close(): void {
    this.settle();
    this.write();
  }

  private settle(): void {
    if (this.booking) this.entries.push({ untilMs: this.booking.spentAtMs, airtimeMs: this.booking.spentMs });
    this.booking = undefined;
  }

  private read(): Entry[] {
    const { path } = this;
    const now = this.uptimeMs();
    let item: ReturnType<typeof unseal> = 'damaged';
    try {
      if (statSync(path).size <= FILE_BYTES_MAX) item = unseal(readFileSync(path));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return [];
    }
    if (typeof item === 'string' || !v.is(Stored, item.value)) {
      const kept = setAside(path, `${path}.unused`);
      this.log(
        `${path} cannot be read, and is kept as ${kept}. The last hour's airtime is unknown, so the radio stays silent for an hour; to send now, stop the node and delete ${path}`,
      );
      return [{ untilMs: now, airtimeMs: this.allowanceMs }];
    }
    // An uptime that has fallen shows a reboot, and then all that is known to have passed is the new uptime.
    const { writtenAtMs, entries } = item.value;
    const shiftMs = now < writtenAtMs ? writtenAtMs : 0;
    return entries.map(({ untilMs, airtimeMs }) => ({
      untilMs: Math.min(now, untilMs - shiftMs),
      airtimeMs,
    }));
  }

  private write(): void {
    const { path, booking } = this;
    const writtenAtMs = this.uptimeMs();
    this.entries = this.entries.filter(({ untilMs }) => untilMs > writtenAtMs - WINDOW_MS);
    const booked = booking ? [{ untilMs: booking.untilMs, airtimeMs: booking.airtimeMs }] : [];
    try {
      sync(
        `${path}.draft`,
        seal({ format: FORMAT, version: VERSION, writtenAtMs, entries: [...this.entries, ...booked] }),
      );
      renameSync(`${path}.draft`, path);
      // Windows cannot open a folder, and its rename needs no help.
      if (process.platform !== 'win32') sync(dirname(path));
      this.fault = undefined;
    } catch (error) {
      const fault = `cannot write ${path} (${(error as NodeJS.ErrnoException).code}), so a restart would forget recent airtime`;
      if (fault !== this.fault) this.log(fault);
      this.fault = fault;
    }
  }
}

/** Blocks until the file, with these bytes in it, or else the folder, is on the disk: the frame is waiting. */
function sync(path: string, bytes?: Buffer): void {
  const descriptor = openSync(path, bytes ? 'w' : 'r', 0o600);
  try {
    if (bytes) writeFileSync(descriptor, bytes);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
