import type { DateOrder, DateUse } from './column.ts';
import { clockOf, dateIn, mayHaveYearFirst, orderShownBy, unixTimeOf, yearFirstCure } from './date-reader.ts';
import { cellOf, loneNumber } from './text/cell.ts';

/** Reads a column's dates as they arrive. Unlike a file's, one cannot wait for a later one to settle it. */
export class LiveDates {
  /** The seconds that the clock showed, in the last date that was read. */
  clock = Number.NaN;
  private order: DateOrder | undefined;
  /** The first reading decides, so that a stray date among numbers is refused. */
  private holds: 'dates' | 'numbers' | undefined;
  /** A date has shown that the year does not come first where it might. */
  private isYearSettled = false;

  constructor(private readonly use: DateUse) {
    if (use.order !== 'year-first') this.order = use.order;
    if (use.isWritten !== undefined) this.holds = use.isWritten ? 'dates' : 'numbers';
  }

  /** The value, or why there is none. Undefined for a reading that is not to be taken for a date. */
  read(reading: string | number | boolean): number | string | undefined {
    const { use } = this;
    if (!use.isClock && this.holds === 'numbers') return undefined;
    const cell = cellOf(String(reading));
    const count = loneNumber(cell);
    const date = dateIn(cell, use);
    if (!Number.isNaN(count)) this.holds ??= 'numbers';
    else if (date) this.holds ??= 'dates';
    if (!use.isClock && this.holds !== 'dates') return undefined;
    if (!date) return 'gave a value that is not a date';
    const doubt = this.isYearSettled ? undefined : mayHaveYearFirst(cell, date, use);
    if (doubt === 'yes') return `gave a date that may or may not have the year first; ${yearFirstCure(cell)}`;
    this.isYearSettled ||= doubt === 'no';
    let value = use.isValue && this.holds === 'numbers' ? count : clockOf(date);
    if (use.isValue && this.holds === 'dates') {
      this.order ??= orderShownBy(date);
      if (!this.order && date.dayFirstMs !== date.monthFirstMs)
        return 'gave a date whose day and month could be swapped; write the year first, or set problem.dateOrder';
      value = unixTimeOf(date, this.order);
    }
    if (Number.isNaN(value)) return 'gave a date in another form than before';
    this.clock = clockOf(date);
    return value;
  }
}
