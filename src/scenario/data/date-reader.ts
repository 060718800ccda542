import { quote } from '../wording.ts';
import type { Column, DateOrder, DateUse } from './column.ts';
import { readNumber } from './text/cell.ts';
import { readDate, readDates, type WrittenDate, withYearFirst } from './text/date.ts';
import { NumberList } from './text/number-list.ts';

export const DATE_ADVICE =
  'Write a date as 2019-03-04 15:10, or as Unix time. For a time of day alone, write 15:10.';

/** Where only the time of day is wanted, a cell need not say which day. */
export function dateIn(
  cell: string,
  { isValue, order }: Pick<DateUse, 'isValue' | 'order'>,
): WrittenDate | undefined {
  const spelt = order === 'year-first' && withYearFirst(cell);
  if (spelt) return readDate(spelt);
  return readDate(cell) ?? (isValue ? undefined : readDate(`1970-01-01 ${cell}`));
}

/** The only order in which a date can be read, if there is just one. */
export function orderShownBy({ dayFirstMs, monthFirstMs }: WrittenDate): DateOrder | undefined {
  if (Number.isNaN(monthFirstMs)) return 'day-first';
  return Number.isNaN(dayFirstMs) ? 'month-first' : undefined;
}

/**
 * Whether a cell that was read as `date` may have the year first instead, where that would matter. One that
 * cannot have shows that its column has not, which is 'no'. A cell that tells nothing gives undefined.
 */
export function mayHaveYearFirst(cell: string, date: WrittenDate, use: DateUse): 'yes' | 'no' | undefined {
  if (use.order === 'year-first') return undefined;
  const isCount = readNumber(cell) !== undefined;
  const spelt = withYearFirst(cell);
  if (!spelt) return isCount && date.offsetMs === 0 ? 'no' : undefined;
  // The order of day and month says nothing of a count, and the time of day is the same in any order.
  if (!isCount && (use.order || !use.isValue)) return undefined;
  const rival = readDate(spelt);
  if (!rival) return 'no';
  return clockOf(rival) === clockOf(date) ? undefined : 'yes';
}

/** What to do about a cell that may have the year first. */
export function yearFirstCure(cell: string): string {
  return readNumber(cell)
    ? 'set problem.dateOrder to year-first if it is a calendar date, or else give Unix time in microseconds'
    : 'write the year in four digits, or set problem.dateOrder to year-first, day-first or month-first';
}

/** The seconds that the date's own clock showed, which are the same part of the day in either order. */
export function clockOf({ dayFirstMs, monthFirstMs }: WrittenDate): number {
  return (Number.isNaN(dayFirstMs) ? monthFirstMs : dayFirstMs) / 1000;
}

/** A date that names no zone counts as UTC, so that every node reads it alike. */
export function unixTimeOf(date: WrittenDate, order: DateOrder | undefined): number {
  return ((order === 'month-first' ? date.monthFirstMs : date.dayFirstMs) - (date.offsetMs ?? 0)) / 1000;
}

/** Collects a column of dates. Whether the day or the month comes first is settled once all are in. */
export class DateReader {
  /** Unix time in seconds; but a column of counts, such as Unix milliseconds, stays as it is. */
  readonly values = new NumberList(Float64Array);
  readonly clocks = new NumberList(Float64Array);
  private readonly monthFirst = new NumberList(Float64Array);
  /** The first cell that shows each order, and the first that could have either. */
  private readonly witnesses = new Map<DateOrder | 'either', { cell: string; row: number }>();
  /** The first cell that may have the year first, and the first that cannot. */
  private readonly yearWitnesses = new Map<'yes' | 'no', { cell: string; row: number }>();

  private constructor(
    readonly column: Column,
    private readonly use: DateUse,
    readonly isCounted: boolean,
  ) {}

  /** Undefined unless the column feeds `daily`, or is a feature whose first cells are dates. */
  static for(column: Column, sample: string[]): DateReader | undefined {
    const { date } = column;
    if (!date) return undefined;
    const words = sample.filter((cell) => !readNumber(cell));
    const isWritten =
      date.isWritten ?? words.filter((cell) => dateIn(cell, date)).length > sample.length - words.length;
    return date.isClock || isWritten ? new DateReader(column, date, !isWritten) : undefined;
  }

  /** Puts a cell in row `row`, which replaces one that was left out. False if it holds no date. */
  take(cell: string, row: number): boolean {
    const date = dateIn(cell, this.use);
    const count = this.isCounted ? readNumber(cell)?.value : undefined;
    // Among counts of some other unit, Unix time would be far off.
    if (!date || (this.isCounted && this.use.isValue && count === undefined)) return false;
    const kind = date.dayFirstMs === date.monthFirstMs ? undefined : (orderShownBy(date) ?? 'either');
    if (kind && !this.witnesses.has(kind)) this.witnesses.set(kind, { cell, row });
    const { yearWitnesses } = this;
    const doubt = yearWitnesses.has('no') ? undefined : mayHaveYearFirst(cell, date, this.use);
    if (doubt && !yearWitnesses.has(doubt)) yearWitnesses.set(doubt, { cell, row });
    this.truncate(row);
    this.values.push(count ?? unixTimeOf(date, 'day-first'));
    this.monthFirst.push(count ?? unixTimeOf(date, 'month-first'));
    this.clocks.push(clockOf(date));
    return true;
  }

  truncate(rows: number): void {
    this.values.length = this.monthFirst.length = this.clocks.length = rows;
  }

  /** Throws what `errorAt` makes of a date that could be read in two ways, where that matters. */
  settle(errorAt: (row: number, message: string) => Error): void {
    const { witnesses, yearWitnesses, use } = this;
    const open = yearWitnesses.has('no') ? undefined : yearWitnesses.get('yes');
    if (open) {
      const { cell, row } = open;
      const [one, other] = [dateIn(cell, { ...use, order: 'year-first' }), dateIn(cell, use)].map(
        (date) => date && new Date(1000 * clockOf(date)).toISOString().slice(0, 16).replace('T', ' '),
      );
      throw errorAt(
        row,
        `${quote(cell)} could be ${one} or ${other}, and no other date settles it: ${yearFirstCure(cell)}.`,
      );
    }
    if (!use.isValue) {
      this.values.view().set(this.clocks.view());
      return;
    }
    if (use.order && use.order !== 'year-first') {
      const other = witnesses.get(use.order === 'day-first' ? 'month-first' : 'day-first');
      if (other)
        throw errorAt(other.row, `${quote(other.cell)} is not ${use.order}, as problem.dateOrder says.`);
    } else {
      const found = [...witnesses.values()];
      const cure = found.length === 1 ? ' Or set problem.dateOrder to day-first or month-first.' : '';
      readDates(
        found.map(({ cell }) => cell),
        (i, message) => errorAt(found[i].row, message + cure),
      );
    }
    if (use.order === 'month-first' || witnesses.has('month-first'))
      this.values.view().set(this.monthFirst.view());
  }
}
