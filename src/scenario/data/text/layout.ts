import { counted } from '../../wording.ts';
import { cellOf, Form, readNumber } from './cell.ts';
import type { Header } from './header.ts';
import { DELIMITERS, type Delimiter, recordsOf } from './records.ts';
import type { Line, TextFile } from './text-file.ts';

const SUMMARY =
  /^((grand |sub-?|\S+ )?totals?|sum|summe|gesamt|average|avg|mean|mittelwert|median|min|max|minimum|maximum|std|stdev|count)( ?[:=]| \(.*\))?$/i;
const COUNTER = /^(#|id|idx|index|n|no|nr|row|record|reading|sample|t|time|timestamp|epoch|ms|millis)\W*$/i;

/** How the rows under a header are laid out. */
export interface Layout {
  delimiter: Delimiter;
  /** 1 when each row begins with a label that the header does not name, as R writes. */
  labels: number;
  /** The names at the end of the header for which rows often have no field. */
  optional: number;
  /** False when most rows look like comments or totals, and so are data. */
  comments: boolean;
  summaries: boolean;
  /** The first rows, without their labels. */
  sample: string[][];
}

interface SampleRow {
  number: number;
  text: string;
  /** Without the empty ones at the end. */
  cells: string[];
  width: number;
}

export function isComment(text: string): boolean {
  return /^\s*(#(?![A-Z]+[A-Z/0]*[!?]|N\/A|#+[,;\t])|\/\/)/.test(text);
}

export function isSummary(fields: string[]): boolean {
  return SUMMARY.test(cellOf(fields.find((field) => field.trim() !== '') ?? ''));
}

function most<Item>(items: Item[], test: (item: Item) => boolean): boolean {
  return 2 * items.filter(test).length > items.length;
}

/** The rows with numbers, as far as the next header. */
function sampleOf(lines: Line[], delimiter: Delimiter, names: string[]): SampleRow[] {
  const rows = Array.from(recordsOf(lines, delimiter), ({ number, text, fields = [] }) => {
    const cells = fields.map(cellOf);
    while (cells.at(-1) === '') cells.pop();
    return { number, text, cells, width: fields.length };
  });
  const numeric = rows.filter((row) => row.cells.some((cell) => readNumber(cell)));
  if (numeric.length === 0) return rows;
  const isOtherHeader = (row: SampleRow): boolean =>
    row.number > numeric[0].number &&
    row.cells.length !== names.length &&
    !numeric.includes(row) &&
    row.cells.length > 1 &&
    row.cells.some((cell) => cell !== '' && names.includes(cell));
  const end = rows.find(isOtherHeader)?.number ?? Infinity;
  return numeric.filter((row) => row.number < end);
}

/** The header's own, unless the rows clearly use another. */
function delimiterOf({ delimiter, names }: Header, lines: Line[]): Delimiter {
  if (names.length === 1) return (lines[0]?.text.match(/^"[^"]*"([,\t ])/)?.[1] ?? delimiter) as Delimiter;
  const fits = (candidate: Delimiter): boolean =>
    most(
      sampleOf(lines.slice(0, 20), candidate, names),
      (row) => row.width >= names.length && row.cells.length <= names.length + 1,
    );
  // Tabs keep an empty cell in its place, which a run of spaces cannot.
  const preferred: Delimiter[] = delimiter === ' ' ? ['\t', ' '] : [delimiter];
  return [...preferred, ...(Object.keys(DELIMITERS) as Delimiter[])].find(fits) ?? delimiter;
}

/** One field too many is a row label only if nothing suggests a split number or an unnamed last column. */
function beginWithLabels(rows: SampleRow[], { names, delimiter }: Header): boolean {
  const firsts = rows.map((row) => row.cells[0]);
  if (!most([...firsts.entries()], ([i, first]) => firsts.indexOf(first) === i && !/^\d+[-/:]/.test(first)))
    return false;
  const quoted = most(rows, (row) => row.text.startsWith('"'));
  if (quoted && most(rows, (row) => !row.text.trimEnd().endsWith('"'))) return true;
  const counting = most(
    [...firsts.entries()],
    ([i, first]) => /^\d+(\.0)?$/.test(first) && (i === 0 || Number(first) > Number(firsts[i - 1])),
  );
  const namedCounter =
    COUNTER.test(names[0]) && most(rows, (row) => readNumber(row.cells[1] ?? '') !== undefined);
  const maySplit =
    delimiter === ',' &&
    !quoted &&
    !rows.some((row) => row.cells.some((cell) => (readNumber(cell)?.form ?? Form.whole) !== Form.whole));
  return counting && !namedCounter && !maySplit;
}

/** Works out the layout from the first lines under the header. */
export function layoutOf(header: Header, following: Line[], file: TextFile): Layout {
  const comments = !most(following, (line) => isComment(line.text) && /^#\d/.test(line.text));
  const lines = following.filter((line) => !(comments && isComment(line.text)));
  const delimiter = delimiterOf(header, lines);
  const rows = sampleOf(lines, delimiter, header.names);
  const width = header.names.length;
  const longer = rows.filter((row) => row.cells.length > width);
  const labels = 2 * longer.length > rows.length ? 1 : 0;
  if (labels && !(most(longer, (row) => row.cells.length === width + 1) && beginWithLabels(longer, header))) {
    const hint =
      delimiter === ','
        ? ', and quote numbers that hold a comma'
        : delimiter === ' '
          ? ', and quote cells that hold a space'
          : '';
    throw file.error(
      longer[0].number,
      `the row has ${counted(longer[0].cells.length, 'field')}, but the header has ${counted(width, 'name')}. Name every column${hint}.`,
    );
  }
  const lengths = rows.map((row) => row.width - labels).sort((a, b) => a - b);
  const oftenShort = lengths.at(Math.max(1, Math.floor(lengths.length / 3))) ?? lengths.at(-1) ?? width;
  return {
    delimiter,
    labels,
    optional: Math.max(0, width - oftenShort),
    comments,
    summaries: !most(rows, (row) => isSummary(row.cells)),
    sample: rows.map((row) => row.cells.slice(labels)),
  };
}
