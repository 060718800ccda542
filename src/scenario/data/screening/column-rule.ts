// What tells a reading from a number that only looks like one, in files and live rows alike.
// It imports nothing and allocates nothing for a reading, so that a microcontroller can run it too.

/** One column's rule, as plain data. */
export interface ColumnRule {
  /** The range of `problem.valid`. */
  low: number;
  high: number;
  /** Left out, unless some real value of the column comes halfway to them. */
  codes: readonly number[];
  /** Left out, unless the reading before was close. */
  powerOn: readonly number[];
  /** As often real as not, so they are kept, with a warning if they stand far from the rest. */
  suspects: readonly number[];
}

/** The real values that a column has held: neither codes nor out of range. */
export interface ColumnSpan {
  count: number;
  least: number;
  most: number;
  last: number;
}

export type Rejection = 'range' | 'code' | 'powerOn';

/** A DS18B20 has a time constant of seconds, so it does not jump by this many degrees. */
const POWER_ON_REACH = 10;
const VALUES_TO_COMPARE = 3;

export function emptySpan(): ColumnSpan {
  return { count: 0, least: Infinity, most: -Infinity, last: NaN };
}

/** Why a row must be left out, if it must. Codes are sought in `reading`; `value` is that after any scale and offset. */
export function rejectionOf(
  rule: ColumnRule,
  span: ColumnSpan,
  reading: number,
  value: number,
): Rejection | undefined {
  if (value < rule.low || value > rule.high) return 'range';
  if (isFloatSentinel(reading)) return 'code';
  if (rule.powerOn.includes(reading) && !(Math.abs(reading - span.last) <= POWER_ON_REACH)) return 'powerOn';
  return rule.codes.includes(reading) && isTwiceBeyond(span, reading) ? 'code' : undefined;
}

export function isCodeLike(rule: ColumnRule, reading: number): boolean {
  return rule.codes.includes(reading) || rule.suspects.includes(reading) || rule.powerOn.includes(reading);
}

/** Widens the span by a reading that was not rejected. One code must not vouch for another. */
export function widenSpan(rule: ColumnRule, span: ColumnSpan, reading: number): void {
  if (Number.isNaN(reading) || isCodeLike(rule, reading)) return;
  span.count++;
  span.least = Math.min(span.least, reading);
  span.most = Math.max(span.most, reading);
  span.last = reading;
}

/** Whether a code that was kept deserves a warning. It may also lie below the rest, as 999 does among pascals. */
export function standsFar(span: ColumnSpan, code: number): boolean {
  if (span.count < VALUES_TO_COMPARE) return false;
  const gap = Math.max(span.least - code, code - span.most);
  return isTwiceBeyond(span, code) || gap > Math.max(10 * (span.most - span.least), Math.abs(code) / 4);
}

/** The largest single and double, netCDF's fill value and SCPI's NaN, to however few digits they are written. */
function isFloatSentinel(reading: number): boolean {
  const size = Math.abs(reading);
  return (
    (size >= 3.4e38 && size <= 3.403e38) ||
    (size >= 9.969e36 && size <= 9.97e36) ||
    size === 9.91e37 ||
    size >= 1.79e308
  );
}

function isTwiceBeyond(span: ColumnSpan, code: number): boolean {
  return code < 2 * Math.min(0, span.least) || code > 2 * Math.max(0, span.most);
}
