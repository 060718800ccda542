// Not johnny-five's driver: that reads 1 ms into a conversion of 750, checks no sum, and can swap two pins' replies.
import { promisify } from 'node:util';
import { listed } from '../../../src/scenario/wording.ts';

const FAMILIES = { DS18B20: 0x28, MAX31850K: 0x3b };
const [CONVERT, READ_SCRATCHPAD] = [0x44, 0xbe];
const SCRATCHPAD_BYTES = 9;
const CONVERSION_MS = 750;

type Callback<Result> = (error: Error | null, result: Result) => void;

/** The 1-Wire calls of firmata-io. A `rom` is a chip's eight bytes of identity. */
export interface OneWireIo {
  sendOneWireConfig(pin: number, isParasitic: boolean): void;
  sendOneWireSearch(pin: number, done: Callback<number[][]>): void;
  sendOneWireReset(pin: number): void;
  sendOneWireWrite(pin: number, rom: number[], command: number): void;
  sendOneWireWriteAndRead(
    pin: number,
    rom: number[],
    command: number,
    count: number,
    done: Callback<number[]>,
  ): void;
}

export interface Probe {
  chip: keyof typeof FAMILIES;
  pin: number;
  /** Its serial number. Left out, it must be the only one of its kind on the pin. */
  address?: number;
  report(celsius: number): void;
  fail(fault: string): void;
}

/** Reads the probes in turn, for as long as the thread lives. */
export async function pollProbes(io: OneWireIo, probes: Probe[]): Promise<never> {
  const search = promisify(io.sendOneWireSearch.bind(io));
  const read = promisify(io.sendOneWireWriteAndRead.bind(io));
  const roms = new Map<Probe, number[]>();
  const forget = (probe: Probe, fault: string): void => {
    roms.delete(probe);
    probe.fail(fault);
  };
  for (const pin of new Set(probes.map((probe) => probe.pin))) io.sendOneWireConfig(pin, true);
  for (;;) {
    for (const probe of probes.filter((candidate) => !roms.has(candidate))) {
      const rom = await search(probe.pin).then(
        (found) => romOf(probe, found),
        () => 'needs ConfigurableFirmata on the board, built with 1-Wire turned on',
      );
      if (typeof rom === 'string') probe.fail(rom);
      else roms.set(probe, rom);
    }
    for (const [{ pin }, rom] of roms) {
      io.sendOneWireReset(pin);
      io.sendOneWireWrite(pin, rom, CONVERT);
    }
    await new Promise((done) => setTimeout(done, CONVERSION_MS));
    for (const [probe, rom] of roms) {
      io.sendOneWireReset(probe.pin);
      const bytes = await read(probe.pin, rom, READ_SCRATCHPAD, SCRATCHPAD_BYTES).catch(() => []);
      const celsius = celsiusOf(probe.chip, Buffer.from(bytes));
      if (typeof celsius === 'string') forget(probe, celsius);
      else probe.report(celsius);
    }
  }
}

function romOf({ chip, address }: Probe, found: number[][]): number[] | string {
  const serialOf = (rom: number[]): number => Buffer.from(rom).readUIntLE(1, 6);
  const family = found.filter((rom) => rom.length === 8 && rom[0] === FAMILIES[chip]);
  const matches = family.filter((rom) => address === undefined || serialOf(rom) === address);
  if (matches.length === 1) return matches[0];
  if (family.length === 0) return 'does not answer the board; check its wires';
  const names = listed(
    family.map((rom) => `${rom[0].toString(16)}-${serialOf(rom).toString(16).padStart(12, '0')}`),
  );
  return address === undefined
    ? `is one of several; give its "address": the pin has ${names}`
    : `is not at its "address": the pin has ${names}`;
}

/** The temperature in a scratchpad, or what is wrong with that. */
function celsiusOf(chip: Probe['chip'], bytes: Buffer): number | string {
  const isWhole = bytes.length >= SCRATCHPAD_BYTES;
  // An idle line reads as ones, and a shorted one as zeros, whose sum is right.
  const isSilent = bytes.every((byte) => byte === 0xff) || (isWhole && bytes.every((byte) => byte === 0));
  if (bytes.length < 2 || isSilent) return 'does not answer the board; check its wires';
  if (isWhole && crc8(bytes.subarray(0, SCRATCHPAD_BYTES)) !== 0)
    return 'sent a damaged reading; check its wires and its pull-up';
  const word = bytes.readInt16LE(0);
  if (chip === 'MAX31850K') return word & 1 ? 'has an open or shorted thermocouple' : (word >> 2) / 4;
  // Below 12 bits of resolution, the lowest bits are undefined.
  const unusedBits = isWhole ? 3 - ((bytes[4] >> 5) & 3) : 0;
  return ((word >> unusedBits) << unusedBits) / 16;
}

/** Maxim's x⁸ + x⁵ + x⁴ + 1, lowest bit first. */
function crc8(bytes: Buffer): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8c : crc >> 1;
  }
  return crc;
}
