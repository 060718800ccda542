import { randomBytes, randomInt } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { RP2040 } from 'rp2040js';
import { decodeBlock, familyID, UF2Flags } from 'uf2';
import { expect, onTestFinished } from 'vitest';
import { Log } from './images.ts';

const FLASH_START = 0x1000_0000;
const SSI_START = 0x1800_0000;
const RAM_START = 0x2000_0000;
/** Where the ROM runs the second-stage boot loader. */
const BOOT_LOADER_AT = 0x2004_1f00;
const ROSC_RANDOMBIT = 0x1c;
const NANOS_A_CYCLE = 8;
/** At 115,200 baud. */
const NANOS_A_BYTE = 86_806;

function reversed(value, bits) {
  return Number.parseInt([...value.toString(2).padStart(bits, '0')].reverse().join(''), 2);
}

/** Checks the file as the ROM would, and returns the flash's contents. */
function readUf2(file) {
  const count = file.length / 512;
  const blocks = Array.from({ length: count }, (_, i) => decodeBlock(file.subarray(512 * i, 512 * (i + 1))));
  expect(blocks.map(({ payload, ...header }) => ({ ...header, length: payload.length }))).toEqual(
    blocks.map((_, i) => ({
      flags: UF2Flags.familyIDPresent,
      boardFamily: familyID('Raspberry Pi RP2040'),
      flashAddress: FLASH_START + 256 * i,
      blockNumber: i,
      totalBlocks: count,
      length: 256,
    })),
  );
  const flash = Buffer.concat(blocks.map(({ payload }) => payload));
  // The ROM's CRC is zlib's in a mirror, without the last inversion.
  const mirrored = flash.subarray(0, 252).map((byte) => reversed(byte, 8));
  expect(flash.readUInt32LE(252)).toBe(reversed(~crc32(mirrored) >>> 0, 32));
  return flash;
}

/** A Raspberry Pi Pico on rp2040js, which has no ROM and no ring oscillator, so this stands in for both. */
export class Pico {
  log = new Log();
  /** The counts on A0 to A3, and of the chip's thermometer. */
  analog = [0, 0, 0, 0, 876];
  /** In the chip's time: how long it has been awake in all, and at most in one stretch. */
  awakeMs = 0;
  stretchMsMax = 0;
  sent = (_bytes) => {};

  constructor({ file, ramBytes }) {
    this.flash = readUf2(file);
    this.ramBytes = ramBytes;
    this.powerUp();
  }

  get nowMs() {
    return this.mcu.clock.nanos / 1e6;
  }

  state() {
    return this.log.state();
  }

  receive(bytes) {
    this.incoming.push(...bytes);
  }

  type(text) {
    this.typed.push(...Buffer.from(text));
  }

  powerUp(ram = randomBytes(264 * 1024)) {
    const mcu = new RP2040();
    this.mcu = mcu;
    this.incoming = [];
    this.typed = [];
    this.outgoing = [];
    this.stretchMs = 0;
    const ignore = () => {};
    const fail = (part, message) => expect.unreachable(`${part}: ${message}`);
    mcu.logger = { debug: ignore, info: ignore, warn: ignore, error: fail };
    mcu.flash.set(this.flash);
    mcu.sram.set(ram);
    mcu.sram.set(this.flash.subarray(0, 256), BOOT_LOADER_AT - RAM_START);
    mcu.core.PC = BOOT_LOADER_AT;
    this.unlinkedRam = Buffer.from(mcu.sram.subarray(this.ramBytes));

    // rp2040js has no MPU, and lets flash be written.
    const write = mcu.writeUint32.bind(mcu);
    mcu.writeUint32 = (address, value) =>
      address >>> 0 < SSI_START ? fail('a write to flash', address.toString(16)) : write(address, value);
    mcu.peripherals[0x40060].readUint32 = (offset) => (offset === ROSC_RANDOMBIT ? randomInt(2) : 0);
    const watchdog = mcu.peripherals[0x40058];
    watchdog.onWatchdogTrigger = () => {
      this.resetReason = watchdog.reason;
      watchdog.alarm.enable = false;
    };
    watchdog.reason = this.resetReason ?? 0;
    this.resetReason = undefined;
    mcu.adc.channelValues = this.analog;
    mcu.uart[0].onByte = (byte) => this.outgoing.push(byte);
    mcu.uart[1].onByte = (byte) => {
      this.log.text += String.fromCharCode(byte);
    };
  }

  /** Whether all RAM beyond `ramBytes` is as it was at power-up. */
  get keepsToItsRam() {
    return this.unlinkedRam.equals(this.mcu.sram.subarray(this.ramBytes));
  }

  /** Runs for this much of the chip's time. */
  run(spanMs) {
    for (let left = 1e6 * spanMs; left > 0; left -= NANOS_A_BYTE) {
      const { core, clock, uart } = this.mcu;
      if (this.incoming.length > 0) uart[0].feedByte(this.incoming.shift());
      if (this.typed.length > 0) uart[1].feedByte(this.typed.shift());
      let nanos = 0;
      while (nanos < NANOS_A_BYTE && !core.waiting) {
        const spent = NANOS_A_CYCLE * core.executeInstruction();
        clock.tick(spent);
        nanos += spent;
      }
      this.awakeMs += nanos / 1e6;
      this.stretchMs += nanos / 1e6;
      this.stretchMsMax = Math.max(this.stretchMsMax, this.stretchMs);
      if (core.waiting) {
        this.stretchMs = 0;
        clock.tick(Math.max(0, NANOS_A_BYTE - nanos));
      }
      if (this.resetReason !== undefined) this.powerUp(this.mcu.sram);
    }
    if (this.outgoing.length > 0) this.sent(Buffer.from(this.outgoing.splice(0)));
  }

  /** Runs in the chip's own time, as fast as it can. */
  runUntil(isDone, spanMsMax = 30_000) {
    for (let spanMs = 0; !isDone(); spanMs += 10) {
      if (spanMs > spanMsMax)
        expect.unreachable(`still waiting for ${isDone}\n${this.log.text.slice(-2000)}`);
      this.run(10);
    }
  }

  /** Runs beside real processes until the test ends. It may fall behind the wall clock, and never gets ahead. */
  start() {
    const timer = setInterval(() => this.run(5), 5);
    onTestFinished(() => clearInterval(timer));
    return this;
  }
}
