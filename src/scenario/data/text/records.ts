import { parse } from 'csv-parse/sync';
import type { Line } from './text-file.ts';

/** In order of preference. A space stands for any run of spaces and tabs. */
export const DELIMITERS = {
  '\t': 'tabs',
  ';': 'semicolons',
  ',': 'commas',
  '|': 'bars',
  ' ': 'spaces',
} as const;
export type Delimiter = keyof typeof DELIMITERS;

const BATCH_CHARACTERS = 2 ** 16;
/** A quoted cell may hold line ends, but a quote left open by a torn write must not swallow the file. */
const CELL_LINES_MAX = 50;

type RawRecord = Line & { torn?: boolean };

export interface TableRecord extends Line {
  /** Undefined for a line that was cut off. */
  fields: string[] | undefined;
}

/** Blank lines, rules, bare separators and code fences. */
export function isDecoration(text: string): boolean {
  return /^([\s,;\0]*$|\s*```|[\s,;|:+=-]*$(?<=[-=]{3}.*)|\s*(""[,;\t])+(""\s*)?$)/.test(text);
}

function parseAll(texts: string[], delimiter: Delimiter): string[][] | undefined {
  const spaced = delimiter === ' ';
  const separator = spaced ? '\t' : delimiter;
  const lines = spaced
    ? texts.map((text) => text.trim().replace(/("[^"]*")|[ \t]+/g, (_, quoted) => quoted ?? '\t'))
    : texts;
  // Without quotes csv-parse has nothing to add, and it takes several times as long.
  if (!lines.some((text) => text.includes('"'))) return lines.map((text) => text.split(separator));
  try {
    const lenient = { ltrim: true, relax_column_count: true, relax_quotes: true };
    return parse(lines.join('\n'), { delimiter: separator, record_delimiter: '\n', ...lenient });
  } catch {
    return undefined;
  }
}

export function fieldsOf(text: string, delimiter: Delimiter): string[] | undefined {
  return parseAll([text], delimiter)?.[0];
}

function hasOddQuotes(text: string): boolean {
  let odd = false;
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) odd = !odd;
  return odd;
}

function outsideQuotes(text: string): string {
  return text.replace(/(?<=^|[,;\t| ])"[^"]*(""[^"]*)*"(?=$|[,;\t| ])/g, '');
}

/** A loss of power leaves a block of zeros, and the logger writes on after it. */
function* cutAtZeros(lines: Iterable<Line>): Generator<RawRecord> {
  for (const line of lines) {
    if (line.text.includes('\0\0')) {
      const pieces = line.text.split(/(?<!\0)\0{2,}(?![\0,;\t])/);
      const text = pieces.pop() ?? '';
      if (pieces.some((piece) => piece.trim() !== '')) yield { ...line, text: pieces.join(''), torn: true };
      yield { ...line, text };
    } else {
      yield line;
    }
  }
}

/** Joins the lines of a quoted cell. If no sound cell comes of them, the first was torn and the rest stand alone. */
export function* joinCells(lines: Iterable<RawRecord>): Generator<RawRecord> {
  let open: RawRecord[] = [];
  const giveUp = (): RawRecord[] =>
    open.splice(0).map((line, i) => (i === 0 ? { ...line, torn: true } : line));
  for (const line of lines) {
    const odd = !line.torn && hasOddQuotes(line.text);
    if (open.length > 0 && !odd && !line.torn && open.length < CELL_LINES_MAX) {
      open.push(line);
      continue;
    }
    if (open.length > 0) {
      const text = [...open, line].map((part) => part.text).join('\n');
      if (odd && !/["\n]/.test(outsideQuotes(text))) {
        yield { number: open[0].number, text, ended: line.ended };
        open = [];
        continue;
      }
      yield* giveUp();
    }
    if (odd && /(^|[,;\t|]) *"/.test(outsideQuotes(line.text))) open = [line];
    else yield line;
  }
  yield* giveUp();
}

function* parseBatch(batch: RawRecord[], delimiter: Delimiter): Generator<TableRecord> {
  const all = parseAll(
    batch.map(({ text, torn }) => (torn ? '-' : text)),
    delimiter,
  );
  for (const [i, { number, text, ended, torn }] of batch.entries()) {
    const fields = torn ? undefined : all?.length === batch.length ? all[i] : fieldsOf(text, delimiter);
    yield { number, text, ended, fields };
  }
}

/** The records in some lines. No damage to one line reaches another. */
export function* recordsOf(lines: Iterable<Line>, delimiter: Delimiter): Generator<TableRecord> {
  const batch: RawRecord[] = [];
  let characters = 0;
  for (const record of joinCells(cutAtZeros(lines))) {
    if (isDecoration(record.text)) continue;
    batch.push(record);
    characters += record.text.length;
    if (characters < BATCH_CHARACTERS) continue;
    yield* parseBatch(batch.splice(0), delimiter);
    characters = 0;
  }
  yield* parseBatch(batch, delimiter);
}
