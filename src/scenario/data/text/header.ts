import { quote, suggest } from '../../wording.ts';
import { type Column, matchColumns } from '../column.ts';
import { dateIn } from '../date-reader.ts';
import { cellOf, readNumber } from './cell.ts';
import { DELIMITERS, type Delimiter, fieldsOf, joinCells } from './records.ts';
import type { Line, TextFile } from './text-file.ts';

/** A line of export details may mention every column; the real header then follows within this many. */
const RIVAL_LINES = 20;

export interface Header {
  /** 0 for a table that has none. */
  line: number;
  /** Its last line: a name may hold a line end. */
  end: number;
  delimiter: Delimiter;
  names: string[];
  /** For each column asked for, the names that match it. */
  matches: number[][];
}

/** The names in a header's fields, which NumPy and many loggers write as a comment. */
export function namesOf(fields: string[]): string[] {
  const names = fields.map((field) => cellOf(field).replace(/\s+/g, ' '));
  names[0] = names[0].replace(/^[#%] ?(?=\S)/, '');
  while (names.at(-1) === '') names.pop();
  return names;
}

function foundIn(header: Header): number {
  return header.matches.filter((match) => match.length > 0).length;
}

/** A line as a header, under the delimiter that reveals most of the columns. */
function asHeader({ number, text }: Line, columns: Column[]): Header {
  const asked = columns.map((column) => column.name);
  const end = number + text.split('\n').length - 1;
  const under = (delimiter: Delimiter, fields: string[]): Header => {
    const names = namesOf(fields);
    return { line: number, end, delimiter, names, matches: matchColumns(asked, names) };
  };
  // A spreadsheet saves a header whose delimiter it did not recognise as one cell.
  const unwrapped = text.replace(/^"([^"]*)"[,;\t]*$|^([^",;\t]*)[,;\t]+$/, '$1$2');
  const readings = [...new Set([text, unwrapped])].flatMap((names) =>
    (Object.keys(DELIMITERS) as Delimiter[])
      .filter((delimiter) => names.trim().includes(delimiter))
      .map((delimiter) =>
        under(
          delimiter,
          fieldsOf(delimiter === ' ' ? names.replace(/^[#%] /, '') : names, delimiter) ?? [names],
        ),
      ),
  );
  // A single name. In the rows under it, a comma is a decimal mark.
  readings.push(under(';', [text]));
  return readings.reduce((best, next) => (foundIn(next) > foundIn(best) ? next : best));
}

function holdsNumbers({ names }: Header): boolean {
  return names.some((name) => readNumber(name)?.unit === '');
}

function hasRows(header: Header, candidates: Header[]): boolean {
  return candidates.some(
    (later) => later.line > header.end && later.names.length >= header.names.length && holdsNumbers(later),
  );
}

/** Where each column stands among the names. */
export function placesOf(
  { line, names, matches }: Pick<Header, 'line' | 'names' | 'matches'>,
  columns: Column[],
  file: TextFile,
): number[] {
  const claimed = new Map<number, string>();
  return columns.map(({ name, place }, i) => {
    const [found, rival] = matches[i];
    if (found === undefined) {
      throw place.error(
        `${file.name} has no column ${quote(name)} on line ${line}. ${suggest(name, names.filter(Boolean), 'columns')}`,
      );
    }
    if (rival !== undefined)
      throw file.error(
        line,
        `columns ${found + 1} and ${rival + 1} are both named ${quote(name)}. Rename one.`,
      );
    if ((claimed.get(found) ?? name) !== name)
      throw place.error(
        `${quote(name)} and ${quote(claimed.get(found) ?? '')} are one column of ${file.name}.`,
      );
    claimed.set(found, name);
    return found;
  });
}

/** `$3` asks for the third column, whatever the file calls it. */
function positionOf({ name, position }: Column): number | undefined {
  return /^\$[1-9]\d{0,5}$/.test(name) ? Number(name.slice(1)) - 1 : position;
}

function byPosition(candidates: Header[], columns: Column[]): Header | undefined {
  const positions = columns.map((column) => positionOf(column) ?? Infinity);
  const fits = ({ names }: Header): boolean =>
    columns.every(
      (column, i) =>
        positions[i] < names.length &&
        (column.holds ||
          readNumber(names[positions[i]]) ||
          (column.date && dateIn(names[positions[i]], column.date))),
    );
  const asked = columns.every((column) => column.position === undefined);
  const first = (asked ? candidates : candidates.slice(0, 1)).find(fits);
  return first && { ...first, line: 0, end: 0, matches: positions.map((position) => [position]) };
}

/** Finds, among a table's first lines, the one that names the columns; failing that, the one that was meant to. */
export function findHeader(head: Line[], columns: Column[], file: TextFile): Header {
  const candidates: Header[] = [];
  let complete: Header | undefined;
  for (const line of joinCells(head)) {
    if (complete && line.number > complete.end + RIVAL_LINES) break;
    const candidate = asHeader(line, columns);
    if (!/^\s*#/.test(line.text) || foundIn(candidate) > 0) candidates.push(candidate);
    if (foundIn(candidate) < columns.length) continue;
    if (complete && hasRows(complete, candidates)) break;
    complete = candidate;
  }
  const header = complete ?? byPosition(candidates, columns);
  if (header) return header;
  const worded = candidates.filter((candidate) => foundIn(candidate) > 0 || !holdsNumbers(candidate));
  if (worded.length === 0) {
    const cure =
      columns[0].position === undefined ? 'Add one, or ask for columns by position, as $1 and $2' : 'Add one';
    throw file.error(
      candidates[0]?.line ?? 1,
      `no header names the column ${quote(columns[0].name)}. ${cure}.`,
    );
  }
  const rank = (candidate: Header): number =>
    foundIn(candidate) * 1e6 + (candidate.delimiter === ' ' ? 1 : candidate.names.length);
  return worded.reduce((best, next) => (rank(next) > rank(best) ? next : best));
}
