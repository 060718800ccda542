import { FaultLog } from '../../node/fault-log.ts';
import type { Deliver, Log, Transport } from '../transport.ts';
import { CobsDecoder, encodeCobs } from './cobs.ts';
import { ReopeningPort, wireTimeMs } from './reopening-port.ts';

/** A frame is dropped when this much sending is already waiting: its retry would overtake it. */
const BACKLOG_MS_MAX = 1000;
/** However slow the line, a few frames may wait, since one event often sends to every neighbour. */
const BACKLOG_FRAMES_MIN = 4;
/** About how long a station takes to notice that another has begun to talk, through a USB adapter. */
const SLOT_MS_MIN = 4;
const SLOTS_A_STATION = 4;
/** A transparent radio ends a packet after this many bytes' time of silence. */
const GAP_BYTES = 4;
/** How many of the latest frames are kept, to know their echoes. */
const ECHOES_MAX = 16;
/** So many garbled frames in a row are more than collisions. */
const GARBLED_MAX = 10;

export interface SerialLineOptions {
  path: string;
  baud: number;
  /** Bits a second that a radio behind the port can carry, where that is less than `baud`. */
  airRate?: number;
  /** On a shared bus or radio, how many nodes may talk. Left out, the line is a cable to one peer. */
  stations?: number;
  /** The longest frame that may arrive. */
  frameBytesMax: number;
  /** The peer's roster index, or −1 on a shared line. */
  via: number;
  deliver: Deliver;
  /** The port has opened, or was lost. */
  changed?(): void;
  closed?(): void;
  log: Log;
}

/** Frames over one serial port, no faster than the line can carry them. */
export class SerialLine implements Transport {
  readonly kind = 'serial';
  readonly address: string;
  private readonly options: SerialLineOptions;
  private readonly rate: number;
  private readonly port: ReopeningPort;
  private readonly decoder: CobsDecoder;
  private readonly backlog: Buffer[] = [];
  private backlogBytes = 0;
  private readonly echoes: Buffer[] = [];
  private timer: NodeJS.Timeout | undefined;
  private trouble: string | undefined = 'is not open yet';
  private writing = false;
  /** When the last frame that was written will have left. */
  private freeAt = 0;
  private heardAt = 0;
  /** How long a shared line must have been silent before the next frame. */
  private silenceMs: number | undefined;

  constructor(options: SerialLineOptions) {
    this.options = options;
    this.address = options.path;
    const faults = new FaultLog(options.log);
    this.rate = Math.min(options.baud, options.airRate ?? options.baud);
    this.decoder = new CobsDecoder(options.frameBytesMax, (buffer, length) => {
      const frame = buffer.subarray(0, length);
      this.decoder.garbled = 0;
      faults.clear(`${options.path} brings frames again`);
      if (!this.isEcho(frame)) options.deliver(frame, options.via);
    });
    this.port = new ReopeningPort(options.path, options.baud, {
      opened: () => {
        this.trouble = undefined;
        this.decoder.garbled = 0;
        faults.announce(`${options.path} is open at ${options.baud} baud`);
        options.changed?.();
      },
      received: (bytes) => {
        this.heardAt = performance.now();
        this.decoder.push(bytes);
        if (this.fault) faults.raise(this.fault);
      },
      lost: (reason) => {
        this.forgetBacklog();
        this.trouble = reason;
        faults.raise(`${options.path} ${reason}; trying again until it is back`);
        options.changed?.();
      },
    });
  }

  get fault(): string | undefined {
    const { path, baud } = this.options;
    if (this.trouble) return `${path} ${this.trouble}`;
    if (this.decoder.garbled < GARBLED_MAX) return undefined;
    return `${path} brings only noise; is the other end at ${baud} baud too?`;
  }

  send(_to: number, frame: Uint8Array, length: number): void {
    const isFull =
      this.backlog.length >= BACKLOG_FRAMES_MIN && wireTimeMs(this.backlogBytes, this.rate) > BACKLOG_MS_MAX;
    if (isFull || !this.port.isOpen) return;
    const wire = encodeCobs(frame.subarray(0, length));
    // A greeting is repeated byte for byte.
    if (this.backlog.some((waiting) => waiting.equals(wire))) return;
    this.backlog.push(wire);
    this.backlogBytes += wire.length;
    if (!this.timer) this.sendNext();
  }

  close(): Promise<void> {
    this.options.closed?.();
    this.forgetBacklog();
    return this.port.close();
  }

  private sendNext(): void {
    this.timer = undefined;
    if (this.writing || this.backlog.length === 0) return;
    const wire = this.backlog[0];
    const now = performance.now();
    const waitMs = this.turnAt(wire, now) - now;
    if (waitMs > 0) {
      this.timer = setTimeout(() => this.sendNext(), Math.ceil(waitMs));
      return;
    }
    this.backlog.shift();
    this.backlogBytes -= wire.length;
    this.silenceMs = undefined;
    this.freeAt = now + wireTimeMs(wire.length, this.rate);
    if (this.echoes.push(wire) > ECHOES_MAX) this.echoes.shift();
    this.writing = true;
    this.port.write(wire, () => {
      this.writing = false;
      if (!this.timer) this.sendNext();
    });
  }

  /**
   * On a shared line a station listens before it talks, for a random time, so that those who answer
   * one frame or start on one timer do not collide every time.
   */
  private turnAt(wire: Buffer, now: number): number {
    const { stations, airRate, baud } = this.options;
    const gapMs = wireTimeMs(GAP_BYTES, baud);
    if (stations === undefined) return this.freeAt + (airRate === undefined ? 0 : gapMs);
    const slotMs = Math.max(SLOT_MS_MIN, gapMs);
    if (this.silenceMs === undefined) {
      // A radio hands a packet over only when it has all of it, so a talker goes unheard for that long.
      const spreadMs = airRate === undefined ? SLOTS_A_STATION * slotMs : wireTimeMs(wire.length, this.rate);
      this.silenceMs = slotMs + Math.random() * stations * spreadMs;
      this.freeAt = Math.max(this.freeAt, now);
    }
    // Listening to a radio tells nothing of the next packet, and a busy one would never seem silent.
    const heardAt = airRate === undefined ? this.heardAt : 0;
    return Math.max(this.freeAt, heardAt) + this.silenceMs;
  }

  /** Many RS-485 adapters hear themselves, which the agent would take for a second node with its id. */
  private isEcho(frame: Uint8Array): boolean {
    const wire = encodeCobs(frame);
    return this.echoes.some((sent) => sent.equals(wire));
  }

  private forgetBacklog(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.writing = false;
    this.backlog.length = 0;
    this.backlogBytes = 0;
  }
}
