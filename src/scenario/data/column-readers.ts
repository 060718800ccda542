import { LIMITS } from '../limits.ts';
import { grouped, quote } from '../wording.ts';
import type { Column } from './column.ts';
import { Form, readNumber } from './text/cell.ts';
import { NumberList } from './text/number-list.ts';

/** Collects a column of ids or labels, each kept as its place in `words`. */
export class WordReader {
  readonly values = new NumberList(Int32Array);
  readonly words: string[] = [];
  private readonly places = new Map<string, number>();

  constructor(readonly column: Column) {}

  /** Puts a cell in row `row`, which replaces one that was left out. False if it holds no value. */
  take(cell: string, row: number): boolean {
    let place = this.places.get(cell);
    if (place === undefined) {
      if (!this.column.holds?.(cell)) return false;
      if (this.words.length === LIMITS.words) {
        throw this.column.place.error(
          `the column ${quote(this.column.name)} holds more than the limit of ${grouped(LIMITS.words)} different values.`,
        );
      }
      // A copy, because a slice would keep its whole piece of the file alive.
      place = this.words.push(Buffer.from(cell).toString()) - 1;
      this.places.set(this.words[place], place);
    }
    this.truncate(row);
    this.values.push(place);
    return true;
  }

  truncate(rows: number): void {
    this.values.length = rows;
  }
}

/** Collects a column of numbers, and the form in which each was written. */
export class NumberReader {
  readonly values = new NumberList(Float64Array);
  readonly forms = new NumberList(Uint8Array);
  /** What follows most of the column's numbers. A number with another unit cannot be compared with them. */
  readonly unit: string;

  constructor(
    readonly column: Column,
    sample: string[],
  ) {
    const units = sample.flatMap((cell) => readNumber(cell)?.unit ?? []).sort();
    const middle = units[units.length >> 1];
    this.unit =
      !column.share && 2 * units.filter((unit) => unit === middle).length > units.length ? middle : '';
  }

  take(cell: string, row: number): boolean {
    const number = readNumber(cell);
    const percent = this.column.share && number?.unit === '%';
    if (!number || !(number.unit === this.unit || percent)) return false;
    this.truncate(row);
    this.values.push(percent ? Number((number.value / 100).toPrecision(15)) : number.value);
    this.forms.push(this.column.share ? Form.whole : number.form);
    return true;
  }

  truncate(rows: number): void {
    this.values.length = rows;
    this.forms.length = rows;
  }
}
