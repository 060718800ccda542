// The compensation formulas of Bosch's data sheets, under the names that they use.
import { type Decoder, type Measurement, percent } from './decoder.ts';

/** What a BMP280 or BME280 holds until its first measurement. */
const UNMEASURED = 0x80000;

/** johnny-five reads the temperature as signed, which fails on a warm chip. */
export function bmp180(): Decoder {
  let trim: Buffer | undefined;
  let b5: number | undefined;
  return ({ register, command = 0, bytes }) => {
    if (register === 0xaa) trim = bytes;
    if (register !== 0xf6 || !trim) return undefined;
    const words = trim;
    const [ac1, ac2, ac3, b1, b2, mc, md] = [0, 2, 4, 12, 14, 18, 20].map((at) => words.readInt16BE(at));
    const [ac4, ac5, ac6] = [6, 8, 10].map((at) => words.readUInt16BE(at));
    if (command === 0x2e) {
      const x1 = ((bytes.readUInt16BE(0) - ac6) * ac5) / 2 ** 15;
      b5 = x1 + (mc * 2 ** 11) / (x1 + md);
      return { celsius: b5 / 160 };
    }
    if (b5 === undefined) return undefined;
    // Oversampling only adds bits below the first 16, which are kept here as a fraction.
    const up = bytes.readUIntBE(0, 3) / 256;
    const b6 = b5 - 4000;
    const b3 = ac1 + ((b2 * b6 * b6) / 2 ** 23 + (ac2 * b6) / 2 ** 11) / 4;
    const b4 = ac4 * (1 + ((ac3 * b6) / 2 ** 13 + (b1 * b6 * b6) / 2 ** 28) / 2 ** 17);
    const p = ((up - b3) * 100_000) / b4;
    return { pressure: (p + ((3038 * p * p) / 2 ** 32 - (7357 * p) / 2 ** 16 + 3791) / 16) / 1000 };
  };
}

/** Also the BME280, which adds humidity. */
export function bmp280(): Decoder {
  const trims = new Map<number | undefined, Buffer>();
  return ({ register, bytes }) => {
    trims.set(register, bytes);
    const [trim, h1, wet] = [0x88, 0xa1, 0xe1].map((at) => trims.get(at));
    if (register !== 0xf7 || !trim) return undefined;
    const [rawP, rawT] = [0, 3].map((at) => bytes.readUIntBE(at, 3) >> 4);
    if (rawT === UNMEASURED && rawP === UNMEASURED) return undefined;
    const t = rawT / 16_384 - trim.readUInt16LE(0) / 1024;
    const fine = t * trim.readInt16LE(2) + (t / 8) ** 2 * trim.readInt16LE(4);
    const measured: Measurement = { celsius: fine / 5120, pressure: pascals(trim, rawP, fine) / 1000 };
    if (h1 && wet) measured.relativeHumidity = humidity(h1[0], wet, bytes.readUInt16BE(6), fine);
    return measured;
  };
}

function pascals(trim: Buffer, raw: number, fine: number): number {
  const p1 = trim.readUInt16LE(6);
  const [p2, p3, p4, p5, p6, p7, p8, p9] = [8, 10, 12, 14, 16, 18, 20, 22].map((at) => trim.readInt16LE(at));
  const t = fine / 2 - 64_000;
  const offset = ((t * t * p6) / 2 ** 15 + 2 * t * p5) / 4 + p4 * 2 ** 16;
  const sensitivity = p1 * (1 + ((p3 * t * t) / 2 ** 19 + p2 * t) / 2 ** 34);
  const p = ((2 ** 20 - raw - offset / 4096) * 6250) / sensitivity;
  return p + ((p9 * p * p) / 2 ** 31 + (p * p8) / 2 ** 15 + p7) / 16;
}

function humidity(h1: number, trim: Buffer, raw: number, fine: number): number {
  const [h2, h3, h6] = [trim.readInt16LE(0), trim[2], trim.readInt8(6)];
  const h4 = (trim.readInt8(3) << 4) | (trim[4] & 15);
  const h5 = (trim.readInt8(5) << 4) | (trim[4] >> 4);
  const t = fine - 76_800;
  const gain = (h2 / 2 ** 16) * (1 + ((h6 * t) / 2 ** 26) * (1 + (h3 * t) / 2 ** 26));
  const h = (raw - (h4 * 64 + (h5 * t) / 2 ** 14)) * gain;
  return percent(h * (1 - (h1 * h) / 2 ** 19));
}
