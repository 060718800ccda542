// johnny-five drives these chips, and their replies are decoded here: it loses signs, fractions and powers.
import type { CheckedController } from '../../../src/scenario/problem/controllers.ts';
import { bmp180, bmp280 } from './bosch.ts';
import { type Decoder, percent } from './decoder.ts';

/** Makes the decoder of one chip. */
export const I2C_DECODERS: Partial<Record<CheckedController, () => Decoder>> = {
  // The lowest bit marks the extended mode, which has 13 bits.
  TMP102:
    () =>
    ({ bytes }) => ({ celsius: (bytes.readInt16BE(0) >> (bytes[1] & 1 ? 3 : 4)) / 16 }),
  // Three flags of alerts stand above the sign.
  MCP9808:
    () =>
    ({ bytes }) => ({ celsius: ((bytes.readUInt16BE(0) << 19) >> 19) / 16 }),
  MPU6050: () => mpu6050,
  SHT31D: () => sht31,
  HTU21D: () => htu21,
  SI7020: () => htu21,
  HIH6130: () => hih6130,
  TH02: th02,
  BMP180: bmp180,
  BMP280: bmp280,
  BME280: bmp280,
  MS5611: ms5611,
  MPL3115A2: () => mpl3115,
  MPL115A2: mpl115,
  BH1750:
    () =>
    ({ bytes }) => ({ lux: bytes.readUInt16BE(0) / 1.2 }),
};

/** A chip that sleeps, as after a loss of power, gives zeros, which would be 36.53 °C. */
const mpu6050: Decoder = ({ bytes }) =>
  bytes.some((byte) => byte !== 0) ? { celsius: bytes.readInt16BE(6) / 340 + 36.53 } : undefined;

const sht31: Decoder = ({ bytes }) => ({
  celsius: (175 * bytes.readUInt16BE(0)) / 65_535 - 45,
  relativeHumidity: (100 * bytes.readUInt16BE(3)) / 65_535,
});

/** The two lowest bits are a status. A Si7020 has no temperature until it has measured the humidity. */
const htu21: Decoder = ({ register, bytes }) => {
  const share = (bytes.readUInt16BE(0) & ~3) / 65_536;
  if (register === 0xe5) return { relativeHumidity: percent(125 * share - 6) };
  return share === 0 ? undefined : { celsius: 175.72 * share - 46.85 };
};

/** The top bit is set in command mode and on a fault. The next marks a measurement that was fetched before. */
const hih6130: Decoder = ({ bytes }) => {
  if (bytes[0] & 0x80 || (bytes.readUInt32BE(0) & 0x3fff_fffc) === 0) return undefined;
  return {
    relativeHumidity: percent((100 * (bytes.readUInt16BE(0) & 0x3fff)) / 16_382),
    celsius: (165 * (bytes.readUInt16BE(2) >> 2)) / 16_382 - 40,
  };
};

/** johnny-five's reads start at the status byte, and alternate with ones of the chip's own altitude (bit 7). */
const mpl3115: Decoder = ({ register, command = 0, bytes }) => {
  if (register !== 0x01 || command & 0x80) return undefined;
  return { pressure: (bytes.readUIntBE(1, 3) >> 4) / 4000, celsius: (bytes.readInt16BE(4) >> 4) / 16 };
};

function th02(): Decoder {
  let high = 0;
  return ({ register, command, bytes }) => {
    if (register === 0x01) high = bytes[0];
    if (register !== 0x02) return undefined;
    const word = (high << 8) | bytes[0];
    return command === 0x11
      ? { celsius: (word >> 2) / 32 - 50 }
      : { relativeHumidity: percent((word >> 4) / 16 - 24) };
  };
}

function mpl115(): Decoder {
  let trim: number[] | undefined;
  return ({ register, bytes }) => {
    if (register === 0x04) trim = [3, 13, 14, 24].map((places, i) => bytes.readInt16BE(2 * i) / 2 ** places);
    if (register !== 0x00 || !trim) return undefined;
    const [a0, b1, b2, c12] = trim;
    const [p, t] = [bytes.readUInt16BE(0) >> 6, bytes.readUInt16BE(2) >> 6];
    return { pressure: 50 + (65 * (a0 + (b1 + c12 * t) * p + b2 * t)) / 1023 };
  };
}

/** With the data sheet's second-order terms, which apply below 20 °C and again below −15 °C. */
function ms5611(): Decoder {
  const c: number[] = [];
  let dT: number | undefined;
  return ({ register = 0, command = 0, bytes }) => {
    if (register >= 0xa0) c[(register - 0xa0) / 2] = bytes.readUInt16BE(0);
    // A read before the conversion has ended gives 0.
    const raw = register === 0 ? bytes.readUIntBE(0, 3) : 0;
    if (raw === 0) return undefined;
    const isTemperature = (command & 0xf0) === 0x50;
    if (isTemperature) dT = raw - c[5] * 2 ** 8;
    if (isTemperature || dT === undefined) return undefined;
    const temp = 2000 + (dT * c[6]) / 2 ** 23;
    const [cool, cold] = [Math.min(0, temp - 2000) ** 2, Math.min(0, temp + 1500) ** 2];
    const off = c[2] * 2 ** 16 + (c[4] * dT) / 2 ** 7 - 2.5 * cool - 7 * cold;
    const sens = c[1] * 2 ** 15 + (c[3] * dT) / 2 ** 8 - 1.25 * cool - 5.5 * cold;
    return {
      celsius: (temp - (temp < 2000 ? dT ** 2 / 2 ** 31 : 0)) / 100,
      pressure: ((raw * sens) / 2 ** 21 - off) / 2 ** 15 / 1000,
    };
  };
}
