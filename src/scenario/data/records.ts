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

export interface TableRecord extends Line {
  /** Undefined for a line that was cut off. */
  fields: string[] | undefined;
}

/** Blank lines, rules, bare separators and code fences. */
export function isDecoration(text: string): boolean {
  return /^([\s,;\0]*$|\s*```|[\s,;|:+=-]*$(?<=[-=]{3}.*)|\s*(""[,;\t])+(""\s*)?$)/.test(text);
}

function parseAll(texts: string[], delimiter: Delimiter, strict = false): string[][] | undefined {
  const spaced = delimiter === ' ';
  const separator = spaced ? '\t' : delimiter;
  const lines = spaced
    ? texts.map((text) => text.trim().replace(/("[^"]*")|[ \t]+/g, (_, quoted) => quoted ?? '\t'))
    : texts;
  // csv-parse has only quotes to add, and takes five times as long.
  if (!lines.some((text) => text.includes('"'))) return lines.map((text) => text.split(separator));
  try {
    return parse(lines.join('\n'), {
      delimiter: separator,
      record_delimiter: '\n',
      ltrim: true,
      relax_column_count: true,
      relax_quotes: !strict,
    });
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

/** The record that begins at `lines[first]`, and how many lines it takes. */
function recordAt(lines: Line[], first: number, delimiter: Delimiter): [TableRecord, number] {
  const alone = fieldsOf(lines[first].text, delimiter);
  const following = alone ? [] : lines.slice(first + 1, first + CELL_LINES_MAX);
  let text = lines[first].text;
  for (const [i, line] of following.entries()) {
    text += `\n${line.text}`;
    if (hasOddQuotes(text)) continue;
    const records = parseAll([text], delimiter, true);
    if (records?.length !== 1) break;
    return [{ number: lines[first].number, text, ended: line.ended, fields: records[0] }, i + 2];
  }
  return [{ ...lines[first], fields: alone }, 1];
}

/** Turns lines into records, and leaves in `lines` the last `spare` or fewer, which a later line may complete. */
function* drain(lines: Line[], spare: number, delimiter: Delimiter): Generator<TableRecord> {
  const texts = lines.map((line) => line.text);
  const whole = texts.some(hasOddQuotes) ? undefined : parseAll(texts, delimiter);
  let used = 0;
  if (whole?.length === lines.length) {
    for (const { number, text, ended } of lines) yield { number, text, ended, fields: whole[used++] };
  }
  while (used < lines.length - spare) {
    const [record, count] = recordAt(lines, used, delimiter);
    used += count;
    yield record;
  }
  lines.splice(0, used);
}

/** The records in some lines. No damage to one line reaches another. */
export function* recordsOf(lines: Iterable<Line>, delimiter: Delimiter): Generator<TableRecord> {
  const batch: Line[] = [];
  let characters = 0;
  for (const line of lines) {
    // A loss of power leaves a block of zeros, and the logger writes on after it.
    const pieces = line.text.includes('\0\0') ? line.text.split(/(?<!\0)\0{2,}(?![\0,;\t])/) : undefined;
    if (pieces?.slice(0, -1).some((piece) => piece.trim() !== '')) {
      yield* drain(batch, 0, delimiter);
      yield { ...line, fields: undefined };
    }
    const text = pieces?.at(-1) ?? line.text;
    if (isDecoration(text)) continue;
    batch.push(pieces ? { ...line, text } : line);
    characters += text.length;
    if (characters < BATCH_CHARACTERS) continue;
    yield* drain(batch, characters > 16 * BATCH_CHARACTERS ? 0 : CELL_LINES_MAX, delimiter);
    characters = 0;
  }
  yield* drain(batch, 0, delimiter);
}
