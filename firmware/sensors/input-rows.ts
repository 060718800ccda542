import { matchColumns } from '../../src/scenario/data/column.ts';
import { cellOf, Form, readNumber, truthOf } from '../../src/scenario/data/text/cell.ts';
import { namesOf } from '../../src/scenario/data/text/header.ts';
import { DELIMITERS, type Delimiter, fieldsOf, isDecoration } from '../../src/scenario/data/text/records.ts';
import { counted, listed, quote } from '../../src/scenario/wording.ts';
import { fieldOf, jsonLength, parseJson } from './json-field.ts';
import { readingOf } from './stated-unit.ts';

/** R puts a quoted row number before each row, and no name for it in the header. */
const ROW_LABEL = /^"\d+"/;

/** One reading for each column, or what is wrong with the line; undefined for a header or an empty line. */
export type Row = unknown[] | string | undefined;

interface Header {
  delimiter: Delimiter;
  width: number;
  /** Where each wanted column stands, or −1. */
  places: number[];
}

/** Whether a line is a header, or a JSON object, that has this column. */
export function namesColumn(line: string, column: string): boolean {
  if (line.trimStart().startsWith('{')) return fieldOf(parseJson(line), column) !== undefined;
  return (Object.keys(DELIMITERS) as Delimiter[]).some(
    (delimiter) =>
      // A comment may spell out the model.
      !(delimiter === ' ' && line.startsWith('#')) &&
      matchColumns([column], namesOf(fieldsOf(line, delimiter) ?? [line]))[0].length > 0,
  );
}

/** Reads JSON Lines and CSV a line at a time. A header may come again, as when a logger restarts. */
export class InputRows {
  private readonly columns: string[];
  /** The header in force, or why there is none. */
  private header: Header | string;
  /** The delimiter of the last row of numbers. */
  private rowDelimiter: Delimiter | undefined;
  /** The decimal mark, once some number has shown it. */
  private mark: 'point' | 'comma' | undefined;

  constructor(columns: string[]) {
    this.columns = columns;
    // A program that prints one bare number a line needs no header.
    this.header =
      columns.length === 1
        ? { delimiter: '\t', width: 1, places: [0] }
        : `comes before any header that names ${listed(columns.map(quote))}`;
  }

  read(line: string): Row {
    if (isDecoration(line)) return undefined;
    // A loss of power leaves zeros where the end of one row and the start of another should be.
    if (/[^\0]\0+[^\0]/.test(line)) return 'was cut off';
    if (line.trimStart().startsWith('{')) {
      // What follows the JSON is ignored, which must not befall a second row.
      const json = /^\s*\{\s*"/.test(line.slice(jsonLength(line))) ? undefined : parseJson(line);
      return json === undefined ? 'is not whole JSON' : this.columns.map((column) => readingOf(json, column));
    }
    const cells = this.cellsOf(line);
    const isData = Array.isArray(cells) && cells.some((cell) => readNumber(cell));
    if (!isData && this.takeHeader(line)) return undefined;
    if (line.startsWith('#') && !isData) return undefined;
    if (typeof this.header === 'string') return this.header;
    if (isData) this.rowDelimiter = this.header.delimiter;
    return typeof cells === 'string' ? cells : this.readingsOf(cells, this.header.delimiter);
  }

  /** The wanted cells of a row, or what is wrong with it. */
  private cellsOf(line: string): string[] | string {
    if (typeof this.header === 'string') return this.header;
    const { delimiter, width, places } = this.header;
    const cells = fieldsOf(line, delimiter)?.map(cellOf);
    if (!cells) return 'has a quotation mark that is not closed';
    if (cells.length === width + 1 && ROW_LABEL.test(line)) cells.shift();
    while (cells.length > width && cells.at(-1) === '') cells.pop();
    if (cells.length !== width) return `has ${counted(cells.length, 'cell')}, not ${width}`;
    return places.map((place) => cells[place]);
  }

  private readingsOf(cells: string[], delimiter: Delimiter): Row {
    const numbers = cells.map(readNumber);
    const has = (form: number): boolean => numbers.some((number) => number?.form === form);
    if (has(Form.point)) this.mark = 'point';
    else if (has(Form.comma)) this.mark = 'comma';
    if (has(Form.commaOrThousands) && !this.mark && delimiter !== ';') {
      return 'has a comma that could mark decimals or thousands; write decimal points';
    }
    const thousands = this.mark && (this.mark === 'point' ? Form.commaOrThousands : Form.pointOrThousands);
    return numbers.map((number, i) => {
      if (!number || truthOf(cells[i]) !== undefined) return cells[i];
      const value = number.form === thousands ? Math.round(1000 * number.value) : number.value;
      // The column judges a unit, and a label such as "2a" must stay as it is.
      if (number.unit === '') return value;
      return number.form === Form.whole ? cells[i] : `${value} ${number.unit}`;
    });
  }

  private takeHeader(line: string): boolean {
    const found = ({ places }: Header): number => places.filter((place) => place >= 0).length;
    const header = (Object.keys(DELIMITERS) as Delimiter[])
      .map((delimiter): Header => {
        const names = namesOf(fieldsOf(line.replace(/^# /, ''), delimiter) ?? [line]);
        const places = matchColumns(this.columns, names).map((match) => (match.length === 1 ? match[0] : -1));
        return { delimiter, width: names.length, places };
      })
      .reduce((best, next) => (found(next) > found(best) ? next : best));
    // Among rows, a sentence that mentions the columns is a logger's message.
    const isRemark = header.delimiter === ' ' && (this.rowDelimiter ?? ' ') !== ' ';
    if (found(header) === 0 || isRemark) return false;
    const absent = this.columns.filter((_, i) => header.places[i] < 0);
    this.header =
      absent.length === 0 ? header : `is under a header without exactly one ${listed(absent.map(quote))}`;
    return absent.length === 0;
  }
}
