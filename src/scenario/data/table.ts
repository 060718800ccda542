import type { InputError } from '../input-error.ts';
import type { Roster } from '../network/roster.ts';
import type { TextFile } from './text/text-file.ts';

export interface TableColumn {
  values: Float64Array | Int32Array;
  /** For ids and labels: the words that the values stand for. */
  words?: string[];
  /** For dates: the seconds that the clock showed. */
  clocks?: Float64Array;
  /** The values are Unix time, made from written dates. */
  isDated?: boolean;
}

/** The usable rows of a table, in the columns that were asked for. */
export class Table {
  constructor(
    private readonly file: TextFile,
    private readonly columns: TableColumn[],
    private readonly lines: Int32Array,
  ) {}

  get count(): number {
    return this.lines.length;
  }

  number(row: number, column: number): number {
    return this.columns[column].values[row];
  }

  isDated(column: number): boolean {
    return this.columns[column].isDated === true;
  }

  clock(row: number, column: number): number {
    return this.columns[column].clocks?.[row] ?? Number.NaN;
  }

  word(row: number, column: number): string {
    return this.columns[column].words?.[this.number(row, column)] ?? '';
  }

  /** A column of words as numbers. `read` is called once for each word, with the first row that holds it. */
  translate(column: number, read: (word: string, row: number) => number): Int32Array {
    const known: number[] = [];
    return Int32Array.from(this.columns[column].values, (word, row) => {
      known[word] ??= read(this.word(row, column), row);
      return known[word];
    });
  }

  /** A column of ids as places in the roster. */
  nodes(column: number, roster: Roster): Int32Array {
    return this.translate(column, (id, row) => {
      const node = roster.find(id);
      if (node === undefined) throw this.error(row, roster.unknown(id));
      return node;
    });
  }

  lineOf(row: number): number {
    return this.lines[row];
  }

  error(row: number, message: string): InputError {
    return this.file.error(this.lineOf(row), message);
  }
}
