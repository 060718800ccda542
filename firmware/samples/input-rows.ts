import { parse } from 'csv-parse/sync';
import { plainNumber } from '../../src/scenario/data/cell.ts';
import { listed, quote } from '../../src/scenario/wording.ts';
import { fieldOf, parseJson } from './json-field.ts';

/** The comma comes late, so that a lone column may have decimal commas. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];
/** R puts a quoted row number before each row, and no name for it in the header. */
const ROW_LABEL = /^"\d+"/;

/** One reading for each column, or what is wrong with the line; undefined for a header or an empty line. */
export type Row = unknown[] | string | undefined;

interface Header {
  delimiter: string;
  width: number;
  /** Where each wanted column stands. */
  places: number[];
}

/** Reads JSON Lines and CSV a line at a time. A header may come again, as when a logger restarts. */
export class InputRows {
  private readonly columns: string[];
  private header: Header | undefined;
  /** Why the next rows cannot be read, while there is no header. */
  private lack: string;

  constructor(columns: string[]) {
    this.columns = columns;
    this.lack = `comes before any header that names ${listed(columns.map(quote))}`;
    // A program that prints one bare number a line needs no header.
    if (columns.length === 1) this.header = { delimiter: '\t', width: 1, places: [0] };
  }

  read(line: string): Row {
    if (/^[,;|\s]*$/.test(line)) return undefined;
    if (line.trimStart().startsWith('{')) {
      const json = parseJson(line);
      return json === undefined ? 'is not whole JSON' : this.columns.map((column) => fieldOf(json, column));
    }
    const row = this.header && readCells(line, this.header);
    if (Array.isArray(row) && row.some((cell) => Number.isFinite(plainNumber(cell)))) return row;
    if (this.takeHeader(line)) return undefined;
    return this.header ? row : this.lack;
  }

  private takeHeader(line: string): boolean {
    let best: { absent: string[]; header: Header } | undefined;
    for (const delimiter of DELIMITERS) {
      const names = split(line.replace(/^#\s*/, ''), delimiter) ?? [];
      const places = this.columns.map((column) => placeOf(column, names));
      const absent = this.columns.filter((_, i) => places[i] < 0);
      if (absent.length < (best?.absent ?? this.columns).length) {
        best = { absent, header: { delimiter, width: names.length, places } };
      }
    }
    // Words among the rows are more often a logger's message than a header that has lost a column.
    if (!best || (best.absent.length > 0 && best.header.delimiter === ' ' && this.header?.delimiter !== ' '))
      return false;
    this.header = best.absent.length === 0 ? best.header : undefined;
    this.lack = `has a header without exactly one ${listed(best.absent.map(quote))}`;
    return this.header !== undefined;
  }
}

function placeOf(column: string, names: string[]): number {
  const alike = names.filter((name) => name.toLowerCase() === column.toLowerCase());
  const exact = alike.filter((name) => name === column);
  const found = exact.length > 0 ? exact : alike;
  return found.length === 1 ? names.indexOf(found[0]) : -1;
}

function readCells(line: string, { delimiter, width, places }: Header): string[] | string {
  const cells = split(line, delimiter);
  if (!cells) return 'has a quotation mark that is not closed';
  if (cells.length === width + 1 && ROW_LABEL.test(line)) cells.shift();
  while (cells.length > width && cells.at(-1) === '') cells.pop();
  if (cells.length !== width) return `has ${cells.length} cells where ${width} are expected`;
  return places.map((place) => cells[place]);
}

function split(line: string, delimiter: string): string[] | undefined {
  const text = delimiter === ' ' ? line.trim().replace(/\s+/g, ' ') : line;
  try {
    // Setting up a parser for each line is slow, and only quotation marks need it.
    const cells: string[] = text.includes('"')
      ? parse(text, { delimiter, relax_quotes: true, ltrim: delimiter === ',' || delimiter === ';' })[0]
      : text.split(delimiter);
    return cells.map((cell) => cell.trim());
  } catch {
    return undefined;
  }
}
