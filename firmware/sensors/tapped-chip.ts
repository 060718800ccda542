import type { EventEmitter } from 'node:events';
import type { Decoder, Measurement } from './chips/decoder.ts';
import type { OneWireIo } from './chips/one-wire.ts';

/** The calls of firmata-io through which a driver hears from its sensor. */
const READS = /^(analogRead|digitalRead|i2cRead|i2cReadOnce|pingRead|serialRead)$/;

export interface Firmata extends EventEmitter, OneWireIo {
  pins: unknown[];
  analogPins: number[];
  /** `ADC` is the converter's highest count. */
  RESOLUTION?: { ADC: number | null };
  reset(): void;
  setSamplingInterval(ms: number): void;
  reportDigitalPin(pin: unknown, on: 1): void;
}

/** What the chips of one board share. */
export interface Bus {
  board: Firmata;
  intervalMs: number;
  /** Whether the board has disowned the I²C reply that is now being handled. */
  wasShort(): boolean;
}

export function busOf(board: Firmata, intervalMs: number): Bus {
  // StandardFirmata says so in words when an I²C chip is absent, and then replies with old bytes all the same.
  let isShort = false;
  board.on('string', (text: string) => {
    isShort ||= /too few bytes/i.test(text);
  });
  const wasShort = (): boolean => {
    const answer = isShort;
    isShort = false;
    return answer;
  };
  return { board, intervalMs, wasShort };
}

/** One chip, whose talk with its johnny-five driver is overheard. It may give several columns. */
export class TappedChip {
  /** What the driver takes for the board. */
  readonly io: Firmata;
  /** Each tells of a fault in one of its columns. */
  readonly alarms: ((fault: string) => void)[] = [];
  readonly listeners: ((measured: Measurement) => void)[] = [];
  /** How many whole replies have come from it. */
  replies = 0;
  /** The latest count of its analog pin. */
  count = Number.NaN;
  private readonly board: Firmata;
  private readonly wasShort: () => boolean;
  private readonly intervalMs: number;
  private readonly decode: Decoder | undefined;
  private command: number | undefined;

  constructor({ board, wasShort, intervalMs }: Bus, decode?: Decoder) {
    this.wasShort = wasShort;
    this.board = board;
    this.intervalMs = intervalMs;
    this.decode = decode;
    this.io = new Proxy(board, {
      get: (_, name) => {
        const member = Reflect.get(board, name);
        if (typeof member !== 'function') return member;
        return (...args: unknown[]) => member.apply(board, this.tap(String(name), args));
      },
    });
  }

  /** The arguments of a call, with a read's callback passing on only whole replies. */
  private tap(call: string, args: unknown[]): unknown[] {
    if (call.startsWith('i2cWrite')) this.command = Number(args.flat().at(-1));
    // A digital pin is reported only when it changes, or when reporting is asked for again.
    if (call === 'digitalRead') setInterval(() => this.board.reportDigitalPin(args[0], 1), this.intervalMs);
    const callback = args.at(-1);
    if (!READS.test(call) || typeof callback !== 'function') return args;
    const overheard = (data: unknown): void => {
      if (call.startsWith('i2c') && !this.takeI2cReply(call, args, data as number[])) return;
      if (call === 'analogRead') this.count = Number(data);
      this.replies++;
      callback(data);
    };
    return [...args.slice(0, -1), overheard];
  }

  private takeI2cReply(call: string, args: unknown[], data: number[]): boolean {
    if (this.wasShort() || data.length < Number(args.at(-2))) {
      const fault = `does not answer the board at 0x${Number(args[0]).toString(16)}; check its wires and its "address"`;
      for (const alarm of this.alarms) alarm(fault);
      // The driver would wait for this reply for ever.
      if (call === 'i2cReadOnce') setTimeout(() => Reflect.get(this.io, call)(...args), this.intervalMs);
      return false;
    }
    const register = args.length === 4 ? Number(args[1]) : undefined;
    const measured = this.decode?.({ register, command: this.command, bytes: Buffer.from(data) });
    if (measured) for (const listener of this.listeners) listener(measured);
    return true;
  }
}
