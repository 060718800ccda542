import { parse } from 'csv-parse/sync';
import type { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import type { Loading } from '../loading.ts';
import type { Roster } from '../network/roster.ts';
import type { Place } from '../place.ts';
import { counted, quote, suggest } from '../wording.ts';
import { plainNumber } from './cell.ts';
import { TextFile } from './text-file.ts';

export interface Column {
  name: string;
  kind: 'number' | 'word';
  place: Place;
}

export class Table {
  constructor(
    readonly file: TextFile,
    private readonly rows: string[][],
  ) {}

  get count(): number {
    return this.rows.length;
  }

  number(row: number, column: number): number {
    const value = plainNumber(this.rows[row][column]);
    if (Number.isNaN(value)) throw this.error(row, `${quote(this.rows[row][column])} is not a number.`);
    return value;
  }

  word(row: number, column: number): string {
    return this.rows[row][column];
  }

  node(row: number, column: number, roster: Roster): number {
    const node = roster.find(this.word(row, column));
    if (node === undefined) throw this.error(row, roster.unknown(this.word(row, column)));
    return node;
  }

  lineOf(row: number): number {
    return row + 2;
  }

  error(row: number, message: string): InputError {
    return this.file.error(this.lineOf(row), message);
  }
}

export function readTable(path: string, place: Place, loading: Loading, columns: Column[]): Table {
  const file = new TextFile(path, LIMITS.dataBytes, place);
  const text = Array.from(file.lines(), (line) => line.text).join('\n');
  const [header, ...rows] = parse(text, { relax_column_count: true, skip_empty_lines: true });
  const fields = columns.map(({ name, place: key }) => {
    if (header.includes(name)) return header.indexOf(name) + rows[0].length - header.length;
    throw key.error(`${file.name} has no column ${quote(name)}. ${suggest(name, header, 'columns')}`);
  });
  loading.readings.push(`${file.name}: ${counted(rows.length, 'row')}.`);
  return new Table(
    file,
    rows.map((row) => fields.map((field) => row[field])),
  );
}
