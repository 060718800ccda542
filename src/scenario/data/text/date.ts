import { quote } from '../../wording.ts';
import { plainNumber } from './cell.ts';

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const DATE_LENGTH_MAX = 80;
/** A spreadsheet counts days from the end of 1899, and this is its number for 1 January 1970. */
const SERIAL_OF_1970 = 25_569;

/** The first letters of each month in English, German, French, Spanish, Italian and Dutch. */
const MONTHS = [
  /^(jan|jän|ene|gen)/,
  /^f[eé][bv]/,
  /^(m[aä]r|mrz|mrt|maa)/,
  /^a[pbv]r/,
  /^(ma[iyg]|mei)/,
  /^(jun|juin|giu)/,
  /^(jul|juil|lug)/,
  /^(aug|ao[uû]|ago)/,
  /^se[pt]/,
  /^o[ckt]t/,
  /^nov/,
  /^d[eéi][cz]/,
];

/** Hours ahead of UTC. Names that stand for several zones, as CST and IST do, are left out. */
const ZONES: Record<string, number> = {
  ...{ z: 0, utc: 0, gmt: 0, wet: 0, west: 1, cet: 1, cest: 2, mez: 1, mesz: 2, eet: 2, eest: 3, jst: 9 },
  ...{ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7 },
};

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME =
  /(?:t|,? (?:at )?|_)(?<hour>\d{1,2})[:h](?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?(?: ?(?<half>[ap])\.?m\.?)?/;
const ZONE =
  /^ ?(?<name>[a-z]{1,4})? ?(?:(?<sign>[+-])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?)?(?: utc| ?\(.*\)|\[.*\])?$/;
/** A time of day, and after it a word such as CST or America/Chicago. */
const NAMED_ZONE = /^(.*\d:\d\d.*?) ?([a-z][a-z_/]+)$/i;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t_ ]?(\d\d)(\d\d)(\d\d)?(z|[+-]\d{4})?)?$/;
/** Spellings that may have the year first, and otherwise are Unix time or have the year last. */
const COMPACT_HOUR = /^(?:19|20)\d{8}$/;
const COMPACT_SHORT_YEAR = /^(?:2[1-9]|[3-6]\d)\d{8}(?:\d\d)?$/;
const SHORT_YEAR = /^(\d\d)[-/.](\d\d?)[-/.](\d\d?)(?!\d)/;
const DAYS = [
  /^(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)$/,
  /^(?<year>\d{4})[-/ ](?<name>\p{L}{3,10})[-/ ](?<day>\d\d?)$/u,
  // With points, the day comes first wherever people write so.
  /^(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{4}|\d\d)$/,
  /^(?<day>\d\d?)(?<either>[-/])(?<month>\d\d?)[-/](?<year>\d{4}|\d\d)$/,
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<name>\p{L}{3,10})\.?,?[-/ ]?(?<year>\d{4}|\d\d)$/u,
  /^(?<name>\p{L}{3,10})\.?[-/ ](?<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?<year>\d{4}|\d\d)$/u,
];

/** A date as one cell gives it. Times are milliseconds since 1970, as the clock on the wall showed them. */
export interface WrittenDate {
  /** The two readings of a date such as 03/04/2019. They are equal for any other, and NaN if no such day exists. */
  dayFirstMs: number;
  monthFirstMs: number;
  /** How far that clock was ahead of UTC, if the cell says. */
  offsetMs: number | undefined;
}

function fullYear(digits: string): number {
  const written = Number(digits);
  return digits.length === 4 ? written : written + (written < 70 ? 2000 : 1900);
}

function dayMs(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

/** Unix time in seconds, milliseconds, microseconds or nanoseconds, or a spreadsheet's count of days. */
function fromCount(count: number): WrittenDate | undefined {
  const isSerial = count >= 30_000 && count < 80_000;
  const perMs = [1e-3, 1, 1e3, 1e6].find((unit) => count / unit >= 1e11 && count / unit < 1e13);
  if (!isSerial && perMs === undefined) return undefined;
  const ms = perMs
    ? Math.round(count / perMs)
    : 1000 * Math.round(((count - SERIAL_OF_1970) * DAY_MS) / 1000);
  return { dayFirstMs: ms, monthFirstMs: ms, offsetMs: isSerial ? undefined : 0 };
}

function timeOfDayMs({ hour, minute, second = '0', half }: Record<string, string>): number {
  const seconds = Number(second.replace(',', '.'));
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  const ms = (hours * 60 + Number(minute)) * MINUTE_MS + Math.round(1000 * seconds);
  return Number(minute) < 60 && seconds < 61 && ms <= DAY_MS && !(half && Number(hour) > 12) ? ms : NaN;
}

/** NaN for what is no zone. */
function offsetOf(text: string): number | undefined {
  if (text === '') return undefined;
  const { name, sign, hours = '0', minutes = '0' } = ZONE.exec(text)?.groups ?? {};
  if (sign === undefined) return name in ZONES ? ZONES[name] * 60 * MINUTE_MS : NaN;
  if ((name && ZONES[name] !== 0) || Number(hours) > 14 || Number(minutes) > 59) return NaN;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

/** A date, with or without a time of day and a zone, as a logger, a spreadsheet or a person writes it. */
export function readDate(cell: string): WrittenDate | undefined {
  if (cell.length > DATE_LENGTH_MAX) return undefined;
  const text = cell
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[−–‐‑]/g, '-')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(WEEKDAY, '')
    .replace(COMPACT, (_, year, month, day, hour = '00', minute = '00', second = '00', zone = '') => {
      return `${year}-${month}-${day} ${hour}:${minute}:${second}${zone}`;
    });
  const count = plainNumber(text.replace(',', '.'));
  if (!Number.isNaN(count)) return fromCount(count);

  const time = TIME.exec(text);
  const dayText = text.slice(0, time?.index);
  const parts = DAYS.map((pattern) => pattern.exec(dayText)?.groups).find(Boolean);
  const offsetMs = time ? offsetOf(text.slice(time.index + time[0].length)) : undefined;
  if (!parts || Number.isNaN(offsetMs)) return undefined;
  const year = fullYear(parts.year);
  const month = parts.name ? MONTHS.findIndex((start) => start.test(parts.name)) + 1 : Number(parts.month);
  const timeMs = time?.groups ? timeOfDayMs(time.groups) : 0;
  const dayFirstMs = dayMs(year, month, Number(parts.day)) + timeMs;
  const monthFirstMs = parts.either ? dayMs(year, Number(parts.day), month) + timeMs : dayFirstMs;
  return Number.isNaN(dayFirstMs) && Number.isNaN(monthFirstMs)
    ? undefined
    : { dayFirstMs, monthFirstMs, offsetMs };
}

/** The cell as YY/MM/DD, YYYYMMDDHH or YYMMDDHHMM[SS], spelt so that it can be nothing else; or undefined. */
export function withYearFirst(cell: string): string | undefined {
  const text = cell.trim();
  if (COMPACT_HOUR.test(text)) return `${text}00`;
  if (COMPACT_SHORT_YEAR.test(text)) return `20${text}`;
  const [start, year, month, day] = SHORT_YEAR.exec(text) ?? [];
  return start && `${fullYear(year)}-${month}-${day}${text.slice(start.length)}`;
}

function cureFor(cell: string): string {
  const [, rest = '', zone] = NAMED_ZONE.exec(cell.slice(0, DATE_LENGTH_MAX).trim()) ?? [];
  // A zone that is known was not the fault, and nor was the half of the day.
  if (!zone || /^[ap]m$/i.test(zone) || zone.toLowerCase() in ZONES || !readDate(rest))
    return 'Write it as 2019-03-04 15:10 or 2019-03-04T15:10+01:00.';
  return `The time zone ${quote(zone)} is unknown, or stands for several. Write its offset from UTC in its place, as in -06:00 or +08:00.`;
}

function inWords(ms: number): string {
  return new Date(ms).toLocaleDateString('en-GB', { dateStyle: 'long', timeZone: 'UTC' });
}

/**
 * Reads dates that one program wrote, so that any of them settles for all whether the day or the month comes
 * first. Returns milliseconds since 1970 in UTC; a date that names no zone is `offsetMs` ahead of that.
 * Throws what `errorAt` makes of the first cell that is no date, or that could be read in two ways.
 */
export function readDates(
  cells: readonly string[],
  errorAt: (index: number, message: string) => Error,
  offsetMs = 0,
): Float64Array {
  const dates = cells.map((cell, i) => {
    const date = readDate(cell);
    if (!date) throw errorAt(i, `${quote(cell)} is not a date. ${cureFor(cell)}`);
    return date;
  });
  const dayFirst = dates.findIndex((date) => Number.isNaN(date.monthFirstMs));
  const monthFirst = dates.findIndex((date) => Number.isNaN(date.dayFirstMs));
  if (dayFirst >= 0 && monthFirst >= 0) {
    throw errorAt(
      Math.max(dayFirst, monthFirst),
      `${quote(cells[dayFirst])} has the day first, and ${quote(cells[monthFirst])} the month. Write every date with the year first, as in 2019-03-04.`,
    );
  }
  const open =
    dayFirst < 0 && monthFirst < 0 ? dates.findIndex((date) => date.dayFirstMs !== date.monthFirstMs) : -1;
  if (open >= 0) {
    const { dayFirstMs, monthFirstMs } = dates[open];
    const [one, other] = [dayFirstMs, monthFirstMs].map((ms) => new Date(ms).toISOString().slice(0, 10));
    throw errorAt(
      open,
      `${quote(cells[open])} could be ${inWords(dayFirstMs)} or ${inWords(monthFirstMs)}, and no other date settles it. Write the year first, as in ${one} or ${other}.`,
    );
  }
  return Float64Array.from(
    dates,
    (date) => (monthFirst >= 0 ? date.monthFirstMs : date.dayFirstMs) - (date.offsetMs ?? offsetMs),
  );
}
