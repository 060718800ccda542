import type { ColumnRule } from './column-rule.ts';

/** What loggers and instruments write for a failed reading. An absent DS18B20 gives −127 °C, which is −196.6 °F. */
const CODES = [
  -127, -196.6, -999, -999.9, -6999, -7999, -9999, -9999.9, -99999, 6999, 7999, 9999, 99999, 9.9e37,
];

/** The ends of registers of 8 to 32 bits, also in tenths and hundredths, and short runs of nines. */
const SUSPECTS = [
  -128, 255, 4095, -32768, -32767, 32767, 65535, -3276.8, 3276.7, 6553.5, -327.68, 327.67, 655.35,
  -2147483648, 2147483647, 4294967295, -99, -99.9, -99.99, 99.9, 999, 999.9, 999.99, 9999.9, -999999, 999999,
  -273.15, 85,
];

/** What a DS18B20 holds until its first measurement: 85 °C, also in Fahrenheit and kelvin. */
const POWER_ON = [85, 185, 358.15];

/** For a table that holds no readings, such as one of links. */
export const PLAIN_RULE: ColumnRule = {
  low: -Infinity,
  high: Infinity,
  codes: CODES,
  powerOn: [],
  suspects: [],
};

export function namesProbe(text: string): boolean {
  return /ds18[bs]?(20|x)/i.test(text);
}

/** `isProbe` says that the column is known to come from a DS18B20. */
export function ruleFor(name: string, [low, high]: number[], isProbe: boolean): ColumnRule {
  return {
    low,
    high,
    codes: /temp/i.test(name) ? [...CODES, POWER_ON[0]] : CODES,
    powerOn: isProbe ? POWER_ON : [],
    // A range that the user gave says that what lies in it is real.
    suspects: SUSPECTS.filter((code) => !Number.isFinite(code < 0 ? low : high)),
  };
}
