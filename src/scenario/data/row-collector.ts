import { quote } from '../wording.ts';
import { type Column, matchColumns } from './column.ts';
import { NumberReader, WordReader } from './column-readers.ts';
import { DATE_ADVICE, DateReader, dateIn } from './date-reader.ts';
import { Omissions } from './omissions.ts';
import { LineEndings } from './screening/suspect-rows.ts';
import { cellOf, isMissing, readNumber } from './text/cell.ts';
import { type Header, namesOf, placesOf } from './text/header.ts';
import { isComment, isSummary, type Layout } from './text/layout.ts';
import { NumberList } from './text/number-list.ts';
import type { TableRecord } from './text/records.ts';
import type { TextFile } from './text/text-file.ts';

const UNIT_ROWS_MAX = 4;

/** Sorts the records under a header into rows, rows to leave out, and lines that are no rows at all. */
export class RowCollector {
  readonly readers: (NumberReader | WordReader | DateReader)[];
  readonly lines = new NumberList(Int32Array);
  readonly omissions: Omissions;
  readonly skipped = { units: 0, headers: 0, comments: 0 };
  readonly doubts: [line: number, doubt: string][] = [];
  /** Whether the latest row has nothing in its first field, as an unlabelled row of totals has. */
  endsUnlabelled = false;
  private readonly endings = new LineEndings();
  private places: number[];
  private names: string[];
  private unitRowsLeft = UNIT_ROWS_MAX;
  /** Reports the first row of units as a row left out. */
  private firstUnits: (() => void) | undefined;

  constructor(
    private readonly file: TextFile,
    private readonly columns: Column[],
    header: Header,
    private readonly layout: Layout,
  ) {
    this.omissions = new Omissions(file);
    this.places = placesOf(header, columns, file);
    this.names = header.names;
    this.readers = columns.map((column, i) => {
      if (column.holds) return new WordReader(column);
      const sample = layout.sample.map((cells) => cells[this.places[i]] ?? '');
      return DateReader.for(column, sample) ?? new NumberReader(column, sample);
    });
  }

  add(record: TableRecord): void {
    const { number: line, fields } = record;
    if (this.layout.comments && isComment(record.text)) {
      if (!(fields && this.takeHeader(fields, line))) this.skipped.comments++;
    } else if (!fields) {
      this.omissions.addUnread(line, 'as cut off', '');
    } else if (this.layout.summaries && isSummary(fields)) {
      if (this.takeHeader(fields, line) || this.takeUnits(fields)) return;
      this.omissions.add(line, 'as a summary of other rows');
    } else {
      this.addRow(record, this.layout.labels ? fields.slice(1) : fields);
    }
  }

  /** Where no row follows, what was taken for units is more likely a column of words. */
  explainUnits(): void {
    if (this.lines.length === 0 && this.omissions.count === 0) this.firstUnits?.();
  }

  private addRow(record: TableRecord, fields: string[]): void {
    const { readers, places, lines } = this;
    const fits = this.fits(fields);
    let taken = 0;
    while (
      fits &&
      taken < readers.length &&
      readers[taken].take(cellOf(fields[places[taken]] ?? ''), lines.length)
    )
      taken++;
    const complete = taken === readers.length;
    const mayBeHeader = !complete || readers.every((reader) => reader instanceof WordReader);
    if (mayBeHeader && this.takeHeader(record.fields ?? [], record.number)) return;
    if (complete) {
      this.unitRowsLeft = 0;
      if (!this.isCutShort(record, fields)) this.keep(record.number, fields);
      return;
    }
    const leaveOut = (): void =>
      fits
        ? this.leaveOut(record.number, taken, cellOf(fields[places[taken]] ?? ''))
        : this.leaveOutMisfit(record.number, fields.length);
    if (this.takeUnits(fields)) {
      this.firstUnits ??= leaveOut;
    } else {
      this.unitRowsLeft = 0;
      leaveOut();
    }
  }

  private keep(line: number, fields: string[]): void {
    this.lines.push(line);
    this.endsUnlabelled = fields[0] === '';
  }

  private fits(fields: string[]): boolean {
    for (let i = this.names.length; i < fields.length; i++) if (cellOf(fields[i]) !== '') return false;
    return fields.length >= this.names.length - this.layout.optional;
  }

  private leaveOutMisfit(line: number, count: number): void {
    const reason = `for having too ${count > this.names.length ? 'many' : 'few'} fields`;
    this.omissions.addUnread(line, reason, ` (${count} under ${this.names.length} names)`);
  }

  private leaveOut(line: number, column: number, cell: string): void {
    const { name, holds, advice } = this.columns[column];
    const reader = this.readers[column];
    const isDate = reader instanceof DateReader && !(reader.isCounted && dateIn(cell, { isValue: true }));
    const example = cell === '' ? '' : ` (${quote(cell)})`;
    if (isMissing(cell)) this.omissions.add(line, `for a missing ${quote(name)}`, example);
    else
      this.omissions.addUnread(
        line,
        `because ${quote(name)} is not a ${holds ? 'label' : isDate ? 'date' : 'number'}`,
        example,
        isDate ? DATE_ADVICE : advice,
      );
  }

  private isCutShort({ number, ended }: TableRecord, fields: string[]): boolean {
    if (!(this.readers[this.places.indexOf(fields.length - 1)] instanceof NumberReader)) return false;
    const cell = fields[fields.length - 1];
    const verdict = ended ? 'no' : this.endings.isCutShort(cell);
    this.endings.note(cell);
    if (verdict === 'surely') this.omissions.add(number, 'as cut off', ` (${quote(cell)})`);
    if (verdict === 'perhaps')
      this.doubts.push([
        number,
        `the file ends in ${quote(cell)} with no line end, so that number may be cut short`,
      ]);
    return verdict === 'surely';
  }

  /** A logger that restarts writes its header again, after an update perhaps with other columns. */
  private takeHeader(fields: string[], line: number): boolean {
    const asked = this.columns.map((column) => column.name);
    if (fields.some((field) => !asked.includes(field) && readNumber(cellOf(field))?.unit === ''))
      return false;
    const names = namesOf(fields);
    const matches = matchColumns(asked, names);
    if (matches.some((match) => match.length === 0) && !this.resemblesHeader(names, matches)) return false;
    this.places = placesOf({ line, names, matches }, this.columns, this.file);
    this.names = names;
    this.unitRowsLeft = UNIT_ROWS_MAX;
    this.skipped.headers++;
    return true;
  }

  /** The rows under a header that has lost a column would otherwise be read under the old names. */
  private resemblesHeader(names: string[], matches: number[][]): boolean {
    if (this.unitRowsLeft > 0 || names.length < this.names.length - this.layout.optional) return false;
    const familiar = names.filter((name) => name !== '' && this.names.includes(name));
    return familiar.length > 1 || matches.some((match, i) => match.length > 0 && !this.columns[i].holds);
  }

  private takeUnits(fields: string[]): boolean {
    if (this.unitRowsLeft === 0) return false;
    const cells = fields.map(cellOf);
    const isReading = (cell: string): boolean => /^[+-]?\d(?!$|\/\p{L})/u.test(cell);
    const isMarker = (cell = ''): boolean =>
      readNumber(cell) !== undefined || (/\p{L}/u.test(cell) && isMissing(cell));
    const numbers = this.places.filter((_, i) => !this.columns[i].holds).map((place) => cells[place]);
    if (cells.some(isReading) || (numbers.length > 0 && numbers.every(isMarker)) || cells.every(isMissing))
      return false;
    this.unitRowsLeft--;
    this.skipped.units++;
    return true;
  }
}
