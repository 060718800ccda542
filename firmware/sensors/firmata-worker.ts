import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import type { BoardJob, BoardNews, BoardSource } from './board-readings.ts';

/** A board that was already running when its port opened says nothing until it is asked. */
const ASK_AFTER_MS = 2500;
/** The calls of firmata-io through which a driver hears from its sensor. */
const READS = /^(analogRead|digitalRead|i2cRead|i2cReadOnce|pingRead|serialRead|sendOneWire(WriteAnd)?Read)$/;

interface Firmata extends EventEmitter {
  pins: unknown[];
  analogPins: number[];
  reset(): void;
  setSamplingInterval(ms: number): void;
  reportDigitalPin(pin: unknown, on: 1): void;
}

/** One chip, which may give several columns. Two drivers for it would disturb each other's measurements. */
interface Chip {
  /** Each tells of a fault in one of its columns. */
  alarms: ((fault: string) => void)[];
  board: unknown;
  /** How many whole replies have come from it. */
  replies: number;
}

const require = createRequire(import.meta.url);
const five: Record<string, new (options: object) => EventEmitter> = require('johnny-five');
const { sources, intervalMs }: BoardJob = workerData;
const tell = (news: BoardNews): void => parentPort?.postMessage(news);

const transport = Object.assign(new EventEmitter(), {
  write(bytes: Buffer, done: () => void): void {
    tell({ kind: 'write', bytes: new Uint8Array(bytes) });
    done();
  },
});
parentPort?.on('message', (bytes: Uint8Array) => transport.emit('data', bytes));

const io: Firmata = new (require('firmata-io').Firmata)(transport, { reportVersionTimeout: ASK_AFTER_MS });
const chips = new Map<string, Chip>();
/** StandardFirmata says so in words when an I²C chip is absent, and then replies with old bytes all the same. */
let isNextI2cReplyShort = false;
io.on('string', (text: string) => {
  isNextI2cReplyShort ||= /too few bytes/i.test(text);
});
io.setMaxListeners(0).once('ready', () => {
  // After a brown-out the pins are outputs again, and a digital one would read 0 for ever.
  io.on('reportversion', () => {
    throw new Error('it has restarted');
  });
  io.reset();
  io.setSamplingInterval(intervalMs);
  tell({ kind: 'ready' });
  sources.forEach((source, place) => {
    const fail = (fault: string): void => tell({ kind: 'fault', source: place, fault });
    try {
      follow(source, (reading) => tell({ kind: 'reading', source: place, reading }), fail);
    } catch (error) {
      fail(`cannot be set up: ${(error as Error).message}`);
    }
  });
});

function follow(
  source: BoardSource,
  report: (reading: unknown) => void,
  fail: (fault: string) => void,
): void {
  const pin = source.pin === undefined ? undefined : checkPin(source.pin);
  const { device, controller, read } =
    source.kind === 'device' ? source : { device: 'Sensor', controller: undefined, read: 'value' };
  const chip = chipAt(`${controller ?? device} ${pin}`.toUpperCase());
  const type = device === 'Sensor' && typeof pin === 'number' ? 'digital' : undefined;
  const component = build(device, { board: chip.board, controller, pin, type, freq: intervalMs });
  if (!(read.split('.')[0] in component)) throw new Error(`a ${device} has no "${read}" to read`);
  chip.alarms.push(fail);
  component.on('error', (error: Error) => fail(`failed: ${error.message}`));
  // johnny-five goes on emitting its last value when the sensor or the board is gone.
  let replies = 0;
  component.on('data', () => {
    if (chip.replies === replies) return;
    replies = chip.replies;
    const reading = read.split('.').reduce<unknown>((part, key) => Object(part)[key], component);
    report(Object(reading) === reading ? Number.NaN : reading);
  });
}

function build(device: string, options: { controller?: string; [option: string]: unknown }): EventEmitter {
  try {
    return new five[device](
      Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
    );
  } catch (error) {
    // This is how johnny-five stumbles over a controller that it does not know.
    const isUnknown =
      options.controller &&
      /undefined or null to object|reading 'requirements'/.test((error as Error).message);
    throw isUnknown ? new Error(`johnny-five has no ${device} controller "${options.controller}"`) : error;
  }
}

/** An analog pin stays a name such as A0, and a digital one becomes its number. */
function checkPin(name: string): string | number {
  const [, letter, digits] = /^([AD]?)(\d+)$/.exec(name.toUpperCase()) ?? [];
  const number = Number(digits);
  if (letter === 'A' && number < io.analogPins.length) return `A${number}`;
  if (letter !== 'A' && number < io.pins.length) return number;
  throw new Error(`the board has pins A0 to A${io.analogPins.length - 1} and 0 to ${io.pins.length - 1}`);
}

function chipAt(key: string): Chip {
  const known = chips.get(key);
  if (known) return known;
  const chip: Chip = { alarms: [], board: undefined, replies: 0 };
  const tapped = new Proxy(io, {
    get(_, name) {
      const member = Reflect.get(io, name);
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) =>
        member.apply(io, READS.test(String(name)) ? tap(chip, String(name), args) : args);
    },
  });
  chip.board = new five.Board({ io: tapped, repl: false, sigint: false, debug: false });
  chips.set(key, chip);
  return chip;
}

/** The arguments of a read, with its callback counting the chip's replies. */
function tap(chip: Chip, read: string, args: unknown[]): unknown[] {
  // A digital pin is reported only when it changes, or when reporting is asked for again.
  if (read === 'digitalRead') setInterval(() => io.reportDigitalPin(args[0], 1), intervalMs);
  const callback = args.at(-1);
  if (typeof callback !== 'function') return args;
  const counted = (...reply: unknown[]): void => {
    if (isAnswer(read, args.at(-2), reply.at(-1))) {
      chip.replies++;
      callback(...reply);
    } else {
      for (const alarm of chip.alarms) alarm('does not answer the board; check its wires');
    }
  };
  return [...args.slice(0, -1), counted];
}

/** Firmata replies for an absent chip too: on I²C with too few bytes, and on 1-Wire with an idle line. */
function isAnswer(read: string, bytesAsked: unknown, data: unknown): boolean {
  if (!Array.isArray(data)) return !(data instanceof Error);
  if (!read.startsWith('i2c')) return !read.startsWith('sendOneWire') || data.some((byte) => byte !== 0xff);
  const isWhole = !isNextI2cReplyShort && data.length >= Number(bytesAsked);
  isNextI2cReplyShort = false;
  return isWhole;
}
