import { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import type { Loading } from '../loading.ts';
import type { Place } from '../place.ts';
import { counted, listed, quote } from '../wording.ts';
import type { Column } from './column.ts';
import { NumberReader, WordReader } from './column-readers.ts';
import { DateReader } from './date-reader.ts';
import { RowCollector } from './row-collector.ts';
import { PLAIN_RULE } from './screening/error-codes.ts';
import { screenColumn } from './screening/screen-column.ts';
import { endInTotal } from './screening/suspect-rows.ts';
import { Table } from './table.ts';
import { loneNumber } from './text/cell.ts';
import { settleDecimalMarks } from './text/decimal-mark.ts';
import { findHeader, type Header } from './text/header.ts';
import { type Layout, layoutOf } from './text/layout.ts';
import { DELIMITERS, isDecoration, recordsOf } from './text/records.ts';
import { type Line, TextFile } from './text/text-file.ts';

/** The header must lie within this much of the file's start, and the layout is judged from as much again. */
const HEAD_LINES = 300;
const HEAD_CHARACTERS = 2 ** 18;

export interface TableRequest {
  path: string;
  /** The key that names the file. */
  place: Place;
  columns: Column[];
  /** For one node's own file: a node without rows still relays. */
  mayBeEmpty?: boolean;
}

function* linesAfter(line: number, file: TextFile): Generator<Line> {
  for (const next of file.lines()) if (next.number > line) yield next;
}

function headOf(lines: Iterable<Line>): Line[] {
  const head: Line[] = [];
  let characters = 0;
  for (const line of lines) {
    if (isDecoration(line.text)) continue;
    characters += line.text.length;
    if (head.push(line) === HEAD_LINES || (characters > HEAD_CHARACTERS && head.length > 2)) break;
  }
  return head;
}

/** A label that is a word gives NaN, which no rule rejects. */
function numbersOf(reader: NumberReader | WordReader | DateReader): Float64Array {
  if (!(reader instanceof WordReader)) return reader.values.view();
  const numbers = reader.words.map(loneNumber);
  return Float64Array.from(reader.values.view(), (word) => numbers[word]);
}

/** Marks the rows that read as numbers and are out of range, error codes or totals. */
function findFalseRows(collector: RowCollector, numbers: NumberReader[]): Uint8Array {
  const lines = collector.lines.view();
  const dropped = new Uint8Array(lines.length);
  for (const reader of collector.readers) {
    const { name, rule } = reader.column;
    if (reader instanceof WordReader && !rule) continue;
    const values = numbersOf(reader);
    screenColumn(name, rule ?? PLAIN_RULE, values, {
      leaveOut(row, reason) {
        if (!dropped[row]) collector.omissions.add(lines[row], reason, ` (${values[row]})`);
        dropped[row] = 1;
      },
      doubt: (row, doubt) => rule && collector.doubts.push([lines[row], doubt]),
    });
  }
  const last = lines.length - 1;
  if (dropped[last] === 0 && endInTotal(numbers.map((reader) => reader.values.view()))) {
    if (collector.endsUnlabelled) collector.omissions.add(lines[last], 'as a summary of other rows');
    else
      collector.doubts.push([lines[last], 'this row is the sum of those above. If it is a total, remove it']);
    dropped[last] = Number(collector.endsUnlabelled);
  }
  return dropped;
}

function describe(file: TextFile, header: Header, layout: Layout, collector: RowCollector): string[] {
  const { units, headers, comments } = collector.skipped;
  const skipped = [
    units > 0 && `${counted(units, 'row')} of units or titles`,
    headers > 0 && counted(headers, 'repeated header'),
    comments > 0 && counted(comments, 'comment'),
  ].filter((phrase) => phrase !== false);
  const columns = collector.readers.flatMap((reader, i) => {
    const { name } = reader.column;
    const found = header.line > 0 ? header.names[header.matches[i][0]] : name;
    const unit = reader instanceof NumberReader ? reader.unit : '';
    return [
      found !== name && `${quote(name)} is ${quote(found)}`,
      unit !== '' && `${quote(name)} is in ${quote(unit)}`,
      reader instanceof DateReader && `${quote(name)} holds dates`,
    ];
  });
  return [
    file.encoding,
    header.names.length + layout.labels > 1 && DELIMITERS[layout.delimiter],
    header.line > 0 ? `header on line ${header.line}` : 'no header',
    layout.labels > 0 && 'a label before each row',
    skipped.length > 0 && `skipped ${listed(skipped)}`,
    ...columns,
  ].filter((phrase) => phrase !== false);
}

/** Tells whether a table has a column, beside those that it is known to have. The file is opened on the first question. */
export function columnFinder({ path, place, columns }: TableRequest): (name: string) => boolean {
  let opened: { file: TextFile; head: Line[] } | undefined;
  return (name) => {
    if (!opened) {
      const file = new TextFile(path, LIMITS.dataBytes, place);
      opened = { file, head: headOf(file.lines()) };
    }
    try {
      const { matches } = findHeader(opened.head, [...columns, { name, place }], opened.file);
      return matches.every((match) => match.length > 0);
    } catch (error) {
      // A table with no header names nothing.
      if (error instanceof InputError) return false;
      throw error;
    }
  };
}

/** Reads some columns of a table, however it was saved, and tells `loading` how and what was left out. */
export function readTable(
  { path, place, columns, mayBeEmpty = false }: TableRequest,
  loading: Loading,
): Table {
  const file = new TextFile(path, LIMITS.dataBytes, place);
  file.limitLines(LIMITS.rows, counted(LIMITS.rows, 'line'));
  file.limitLines(LIMITS.cells / columns.length, `${counted(LIMITS.cells, 'cell')} in the columns used`);
  const head = headOf(file.lines());
  const wide = head.find(({ text }) => text.split(/[,;|\s]+/, LIMITS.columns + 1).length > LIMITS.columns);
  if (wide)
    throw file.error(wide.number, `the line is past the limit of ${counted(LIMITS.columns, 'column')}.`);
  if (head.length === 0) {
    if (!mayBeEmpty) throw place.error(`${file.name} is empty.`);
    loading.warnings.push(`${file.name} is empty.`);
    return new Table(
      file,
      columns.map(() => ({ values: new Int32Array(0) })),
      new Int32Array(0),
    );
  }
  const header = findHeader(head, columns, file);
  const layout = layoutOf(header, headOf(linesAfter(header.end, file)), file);
  const collector = new RowCollector(file, columns, header, layout);
  for (const record of recordsOf(linesAfter(header.end, file), layout.delimiter)) collector.add(record);

  if (!mayBeEmpty) collector.explainUnits();
  const { readers, omissions } = collector;
  const lines = collector.lines.view();
  for (const reader of readers) reader.truncate(lines.length);
  const numbers = readers.filter((reader) => reader instanceof NumberReader);
  const { decimalCommas, guesses } = settleDecimalMarks(numbers, layout.delimiter, (row, message) =>
    file.error(lines[row], message),
  );
  for (const reader of readers) {
    if (reader instanceof DateReader)
      reader.settle((row, message) => file.error(lines[row] ?? lines.at(-1), message));
  }
  const dropped = findFalseRows(collector, numbers);
  const kept = <List extends Float64Array | Int32Array>(list: List): List => withoutRows(list, dropped);
  const table = new Table(
    file,
    readers.map((reader) => ({
      values: kept(reader.values.view()),
      words: reader instanceof WordReader ? reader.words : undefined,
      isDated: reader instanceof DateReader && !reader.isCounted,
      clocks: reader instanceof DateReader ? kept(reader.clocks.view()) : undefined,
    })),
    kept(lines.slice()),
  );
  omissions.judge(table.count, mayBeEmpty);

  const how = [...describe(file, header, layout, collector), ...(decimalCommas ? ['decimal commas'] : [])];
  const leftOut = omissions.count > 0 ? `, ${omissions.count} left out` : '';
  loading.readings.push(`${file.name}: ${counted(table.count, 'row')}${leftOut} (${how.join('; ')}).`);
  loading.warnings.push(
    ...omissions.report(),
    ...collector.doubts.map(([line, doubt]) => `${file.name}:${line}: ${doubt}.`),
    ...guesses.map((guess) => `${file.name}: ${guess}.`),
  );
  return table;
}

/** Closes the gaps in place. */
function withoutRows<List extends Float64Array | Int32Array>(list: List, dropped: Uint8Array): List {
  let count = 0;
  for (let row = 0; row < list.length; row++) if (!dropped[row]) list[count++] = list[row];
  return list.subarray(0, count) as List;
}
