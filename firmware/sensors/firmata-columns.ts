import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import {
  type CheckedController,
  type CheckedReading,
  checkedReading,
  chipOf,
  isOneWire,
} from '../../src/scenario/problem/controllers.ts';
import type { BoardJob, BoardNews, BoardSource } from './board-readings.ts';
import { celsiusAt, isAnalog } from './chips/analog-chips.ts';
import { I2C_DECODERS } from './chips/i2c-chips.ts';
import { type Probe, pollProbes } from './chips/one-wire.ts';
import { type Bus, busOf, type Firmata, TappedChip } from './tapped-chip.ts';

const five: Record<string, new (options: object) => EventEmitter> = createRequire(import.meta.url)(
  'johnny-five',
);

type DeviceSource = Extract<BoardSource, { kind: 'device' }>;

interface Column {
  report(reading: unknown): void;
  fail(fault: string): void;
}

/** Starts a driver for each source on a board that is ready. None can be stopped. */
export function followColumns(
  io: Firmata,
  { sources, intervalMs }: BoardJob,
  tell: (news: BoardNews) => void,
): void {
  const drivers = new Drivers(busOf(io, intervalMs));
  sources.forEach((source, place) => {
    const column: Column = {
      report: (reading) => tell({ kind: 'reading', source: place, reading }),
      fail: (fault) => tell({ kind: 'fault', source: place, fault }),
    };
    const device: DeviceSource =
      source.kind === 'device' ? source : { ...source, kind: 'device', device: 'Sensor', read: 'value' };
    try {
      if (isOneWire(device.controller)) drivers.addProbe(device, column);
      else drivers.addComponent(device, column);
    } catch (error) {
      column.fail(`cannot be set up: ${(error as Error).message}`);
    }
  });
  if (drivers.probes.length > 0) void pollProbes(io, drivers.probes);
}

class Drivers {
  readonly probes: Probe[] = [];
  private readonly bus: Bus;
  /** Two drivers for one chip would disturb each other's measurements. */
  private readonly chips = new Map<string, { chip: TappedChip; board: unknown }>();

  constructor(bus: Bus) {
    this.bus = bus;
  }

  addProbe({ controller, pin, address, read }: DeviceSource, { report, fail }: Column): void {
    const checked = checkedReading(controller, read);
    if (!checked) throw new Error(`a Thermometer has no "${read}" to read`);
    if (pin === undefined) throw new Error('it needs a "pin"');
    const name = this.checkPin(pin);
    this.probes.push({
      chip: checked.chip as Probe['chip'],
      pin: typeof name === 'number' ? name : this.bus.board.analogPins[Number(name.slice(1))],
      address,
      report: (celsius) => report(checked.convert(celsius)),
      fail,
    });
  }

  addComponent(source: DeviceSource, column: Column): void {
    const { device, controller, address, aref, read } = source;
    const pin = source.pin === undefined ? undefined : this.checkPin(source.pin);
    const pins = this.checkPins(source.pins);
    const { chip, board } = this.chipAt(chipOf(controller ?? device), [pin, pins, address]);
    const type = device === 'Sensor' && typeof pin === 'number' ? 'digital' : undefined;
    const component = build(device, {
      board,
      controller,
      pin,
      pins,
      address,
      aref,
      type,
      freq: this.bus.intervalMs,
    });
    const path = read.split('.');
    const checked = checkedReading(controller, read);
    const holder = path.slice(0, -1).reduce<unknown>((part, key) => Object(part)[key], component);
    if (checked ? !(path[path.length - 1] in Object(holder)) : !(path[0] in component)) {
      throw new Error(`a ${device} has no "${read}" to read`);
    }
    chip.alarms.push(column.fail);
    component.on('error', (error: Error) => column.fail(`failed: ${error.message}`));
    if (checked && !isAnalog(checked.chip)) {
      this.followDecoded(chip, checked, column);
      return;
    }
    // johnny-five goes on emitting its last value when the sensor or the board is gone.
    let replies = 0;
    component.on('data', () => {
      if (chip.replies === replies) return;
      replies = chip.replies;
      if (checked) return this.reportAnalog(chip.count, aref, checked, column);
      const reading = path.reduce<unknown>((part, key) => Object(part)[key], component);
      column.report(Object(reading) === reading ? Number.NaN : reading);
    });
  }

  /** Some drivers measure as fast as the line allows, so only the latest value of each interval is passed on. */
  private followDecoded(chip: TappedChip, { quantity, convert }: CheckedReading, { report }: Column): void {
    let latest: number | undefined;
    chip.listeners.push((measured) => {
      latest = measured[quantity] ?? latest;
    });
    setInterval(() => {
      if (latest !== undefined) report(convert(latest));
      latest = undefined;
    }, this.bus.intervalMs);
  }

  private reportAnalog(
    count: number,
    aref: number | undefined,
    { chip, convert }: CheckedReading,
    column: Column,
  ): void {
    const steps = (this.bus.board.RESOLUTION?.ADC ?? 1023) + 1;
    const celsius = celsiusAt(chip, ((aref ?? 5) * count) / steps);
    if (celsius === undefined)
      column.fail('shows a voltage that the chip cannot give; check its wires and "aref"');
    else column.report(convert(celsius));
  }

  private chipAt(name: string, wiring: unknown[]): { chip: TappedChip; board: unknown } {
    const key = JSON.stringify([name, wiring]);
    const known = this.chips.get(key);
    if (known) return known;
    const chip = new TappedChip(this.bus, I2C_DECODERS[name as CheckedController]?.());
    const entry = { chip, board: new five.Board({ io: chip.io, repl: false, sigint: false, debug: false }) };
    this.chips.set(key, entry);
    return entry;
  }

  private checkPins(pins: DeviceSource['pins']): unknown {
    if (!(pins instanceof Map)) return pins?.map((pin) => this.checkPin(pin));
    return Object.fromEntries([...pins].map(([role, pin]) => [role, this.checkPin(pin)]));
  }

  /** An analog pin stays a name such as A0, and a digital one becomes its number. */
  private checkPin(name: string): string | number {
    const { analogPins, pins } = this.bus.board;
    const [, letter, digits] = /^([AD]?)(\d+)$/.exec(name.toUpperCase()) ?? [];
    const number = Number(digits);
    if (letter === 'A' && number < analogPins.length) return `A${number}`;
    if (letter !== 'A' && number < pins.length) return number;
    throw new Error(`the board has pins A0 to A${analogPins.length - 1} and 0 to ${pins.length - 1}`);
  }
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
