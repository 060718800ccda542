import type { SparseRows } from '../../problems/problem-plan.ts';
import { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import { Loading } from '../loading.ts';
import type { Place } from '../place.ts';
import { counted, quote } from '../wording.ts';
import { Omissions } from './omissions.ts';
import { isMissing, loneNumber } from './text/cell.ts';
import { NumberList } from './text/number-list.ts';
import { isDecoration } from './text/records.ts';
import { type Line, TextFile } from './text/text-file.ts';

const FOR_A_TABLE = 'Without "features" and "target", data is read as LIBSVM text.';

class LibsvmReader {
  readonly omissions: Omissions;
  /** The first line whose indices do not rise. */
  unordered: number | undefined;
  private readonly starts = new NumberList(Int32Array);
  private readonly columns = new NumberList(Int32Array);
  private readonly values = new NumberList(Float64Array);
  private readonly targets = new NumberList(Float64Array);
  private width = 0;

  constructor(private readonly file: TextFile) {
    this.omissions = new Omissions(file);
    this.starts.push(0);
  }

  add({ number: line, text }: Line): void {
    const content = text.replace(/(^|\s)#.*/s, '').trim();
    if (isDecoration(content)) return;
    const [label, ...words] = content.split(/\s+/);
    // Between digits, a comma joins several labels or the cells of a table.
    const target = label.includes(',') ? NaN : loneNumber(label);
    const entries = Number.isNaN(target) ? this.leaveOut(line, label, label) : this.entriesOf(words, line);
    if (!entries) return;
    for (const [index, value] of entries) {
      this.width = Math.max(this.width, index);
      if (value === 0) continue;
      this.columns.push(index - 1);
      this.values.push(value);
    }
    this.targets.push(target);
    this.starts.push(this.values.length);
  }

  rows(): SparseRows {
    const { starts, columns, values, targets, width } = this;
    return {
      layout: 'sparse',
      count: targets.length,
      width,
      starts: starts.view(),
      columns: columns.view(),
      values: values.view(),
      targets: targets.view(),
    };
  }

  private entriesOf(words: string[], line: number): [index: number, value: number][] | undefined {
    const entries: [number, number][] = [];
    let rising = true;
    for (const word of words) {
      if (word.startsWith('qid:')) continue;
      const colon = /^\d+:/.test(word) ? word.indexOf(':') : -1;
      const cell = word.slice(colon + 1);
      const value = colon < 0 || word.includes('\0') ? NaN : loneNumber(cell);
      if (Number.isNaN(value)) return this.leaveOut(line, word, colon < 0 ? word : cell);
      const index = this.indexOf(word.slice(0, colon), line);
      rising &&= index > (entries.at(-1)?.[0] ?? 0);
      entries.push([index, value]);
    }
    if (rising) return entries;
    this.unordered ??= line;
    entries.sort((a, b) => a[0] - b[0]);
    const twice = entries.find(([index], i) => index === entries[i - 1]?.[0]);
    if (!twice) return entries;
    this.omissions.addUnread(line, 'for giving an index twice', ` (${twice[0]})`);
    return undefined;
  }

  private indexOf(digits: string, line: number): number {
    const index = Number(digits);
    if (index === 0)
      throw this.file.error(
        line,
        'indices count from 1, but this row has index 0. In scikit-learn, save with zero_based=False.',
      );
    if (index > LIMITS.variables)
      throw this.file.error(
        line,
        `the index ${quote(digits)} is past the limit of ${counted(LIMITS.variables, 'variable')}.`,
      );
    return index;
  }

  private leaveOut(line: number, word: string, cell: string): undefined {
    if (isMissing(cell)) this.omissions.add(line, 'for a missing value', ` (${quote(word)})`);
    else
      this.omissions.addUnread(line, 'for not being "label index:value …"', ` (${quote(word)})`, FOR_A_TABLE);
    return undefined;
  }
}

/** Reads `label index:value …` lines, with indices from 1. The targets are the labels as written. */
export function readLibsvm(
  path: string,
  {
    place,
    loading = new Loading('.'),
    mayBeEmpty = false,
  }: { place?: Place; loading?: Loading; mayBeEmpty?: boolean } = {},
): SparseRows {
  const file = new TextFile(path, LIMITS.dataBytes, place);
  file.limitLines(LIMITS.rows, counted(LIMITS.rows, 'line'));
  if (file.count(':') > LIMITS.cells)
    throw new InputError(`${file.name} is past the limit of ${counted(LIMITS.cells, 'value')}.`);
  const reader = new LibsvmReader(file);
  for (const line of file.lines()) reader.add(line);
  const rows = reader.rows();
  const { omissions, unordered } = reader;
  omissions.judge(rows.count, mayBeEmpty);
  if (rows.count > 0 && rows.width === 0)
    throw file.error(1, `no row has an index:value pair. ${FOR_A_TABLE}`);
  const size = `${counted(rows.width, 'feature')}, ${counted(rows.values.length, 'value')} other than 0`;
  loading.readings.push(`${file.name}: ${counted(rows.count, 'row')} (LIBSVM; ${size}).`);
  loading.warnings.push(...omissions.report());
  if (unordered)
    loading.warnings.push(
      `${file.name}:${unordered}: the indices do not rise. They were sorted, but two rows may have run together.`,
    );
  return rows;
}
