import { fstatSync, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { SerialPort } from 'serialport';

/** How often an open port is examined, and a closed one tried again. */
const CHECK_MS = 250;
/** A write that has moved nothing for this long, beyond its time on the wire, is stuck. */
const STALL_MS = 5000;
/** A start bit, eight data bits and a stop bit. */
const BITS_A_BYTE = 10;

export function wireTimeMs(bytes: number, baud: number): number {
  return (1000 * BITS_A_BYTE * bytes) / baud;
}

export interface PortListener {
  opened(): void;
  received(bytes: Buffer): void;
  /** The port was lost, or cannot be opened. One reason is not given twice running. */
  lost(reason: string): void;
}

/** Keeps whatever device is at a path open, through unplugging and renumbering, until it is closed. */
export class ReopeningPort {
  private readonly path: string;
  private readonly baud: number;
  private readonly listener: PortListener;
  private readonly timer: NodeJS.Timeout;
  private port: SerialPort | undefined;
  /** The opening or closing that is under way. */
  private change: Promise<void> | undefined;
  private writeDueAt = Number.POSITIVE_INFINITY;
  private reason: string | undefined;
  private closed = false;

  constructor(path: string, baud: number, listener: PortListener) {
    this.path = path;
    this.baud = baud;
    this.listener = listener;
    this.timer = setInterval(() => this.check(), CHECK_MS);
    this.check();
  }

  get isOpen(): boolean {
    return this.port !== undefined;
  }

  /**
   * Calls `done` once the system has the bytes. With no port they are dropped, since serialport
   * would keep them without bound and send them when they are stale.
   */
  write(bytes: Buffer, done?: () => void): void {
    const port = this.port;
    if (!port) return;
    this.writeDueAt = Math.min(
      this.writeDueAt,
      performance.now() + wireTimeMs(bytes.length, this.baud) + STALL_MS,
    );
    port.write(bytes, (error) => {
      if (error || port !== this.port) return;
      this.writeDueAt = Number.POSITIVE_INFINITY;
      done?.();
    });
  }

  /** Gives the port up, to open it afresh at the next check. */
  reopen(reason: string): void {
    const port = this.port;
    if (!port) return;
    this.port = undefined;
    this.writeDueAt = Number.POSITIVE_INFINITY;
    this.begin((done) => port.close(done));
    this.report(reason);
  }

  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.timer);
    await this.change;
    this.reopen('closed');
    await this.change;
  }

  private check(): void {
    if (this.change) return;
    const trouble = this.port && this.troubleWith(this.port);
    if (trouble) this.reopen(trouble);
    else if (!this.port) this.open();
  }

  /**
   * After an unplug serialport may spin on empty reads, and say nothing until the next write.
   * Asking the driver is a heartbeat that costs a radio no airtime: a hung-up terminal refuses.
   */
  private troubleWith(port: SerialPort): string | undefined {
    if (performance.now() > this.writeDueAt) return 'takes no more bytes';
    const descriptor = (port.port as { fd?: number | null } | undefined)?.fd;
    if (process.platform === 'win32' || typeof descriptor !== 'number') return undefined;
    if (!isatty(descriptor)) return 'was unplugged';
    try {
      return statSync(this.path).rdev === fstatSync(descriptor).rdev ? undefined : 'now names another device';
    } catch {
      return 'was unplugged';
    }
  }

  private open(): void {
    const port = new SerialPort({ path: this.path, baudRate: this.baud, autoOpen: false });
    const drop = (): void => {
      if (port === this.port) this.reopen('was unplugged');
    };
    port.on('error', drop).on('close', drop);
    this.begin((done) =>
      port.open((error) => {
        done();
        if (error) return this.report(`cannot be opened: ${explain(error)}`);
        this.port = port;
        this.reason = undefined;
        if (this.closed) return;
        port.on('data', (bytes: Buffer) => {
          if (port === this.port && !this.closed) this.listener.received(bytes);
        });
        this.listener.opened();
      }),
    );
  }

  private begin(change: (done: () => void) => void): void {
    this.change = new Promise((resolve) =>
      change(() => {
        this.change = undefined;
        resolve();
      }),
    );
  }

  private report(reason: string): void {
    if (reason === this.reason || this.closed) return;
    this.reason = reason;
    this.listener.lost(reason);
  }
}

function explain({ message }: Error): string {
  if (/no such file|not found/i.test(message)) return 'there is no such device';
  if (/permission denied/i.test(message)) return 'permission is denied; add this user to the dialout group';
  // "Access denied" is how Windows says that a port is busy.
  if (/lock|busy|access denied/i.test(message)) return 'another program is using it';
  if (/inappropriate ioctl|is a directory/i.test(message)) return 'it is not a serial port';
  return message.replace(/^Error:? /, '');
}
