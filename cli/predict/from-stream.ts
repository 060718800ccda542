import type { Readable } from 'node:stream';
import { InputRows, namesColumn } from '../../firmware/sensors/input-rows.ts';
import { LINE_BYTES_MAX, LineSplitter } from '../../firmware/sensors/line-splitter.ts';
import { LiveRows, withOwnColumns } from '../../src/scenario/fit/live-rows.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { counted, quote } from '../../src/scenario/wording.ts';
import type { Predictor, Print } from './predictor.ts';

/** Past this many, rows that are left out are only counted. */
const WARNINGS_MAX = 20;

/** A column that the input may lack. */
class OptionalColumn {
  private rows: InputRows | undefined;

  constructor(private readonly name: string | undefined) {}

  get isPresent(): boolean {
    return this.rows !== undefined;
  }

  read(line: string): unknown {
    if (!this.rows && this.name !== undefined && namesColumn(line, this.name))
      this.rows = new InputRows([this.name]);
    const row = this.rows?.read(line);
    return Array.isArray(row) ? row[0] : undefined;
  }
}

/** Predicts each line of CSV or JSON as it arrives, under the rules for a node's live rows. */
class LinePredictor {
  taken = 0;
  private live: LiveRows;
  private input: InputRows;
  private readonly target: OptionalColumn;
  private readonly owner: OptionalColumn;
  /** A lone column needs no header; but after one that lacks it, "1,2" must not pass for a number. */
  private isUnderStrangeHeader = false;

  constructor(
    private readonly predictor: Predictor,
    private readonly print: Print,
  ) {
    this.live = new LiveRows(
      predictor.layout(() => false),
      predictor.warn,
    );
    this.input = new InputRows(this.needed);
    this.target = new OptionalColumn(predictor.answer.model.target);
    this.owner = new OptionalColumn(predictor.owner);
  }

  /** Returns why the line gives no prediction, unless it is no row. */
  take(line: string, number: number): string | undefined {
    const { predictor } = this;
    const layout = this.taken === 0 && withOwnColumns(this.live.layout, (name) => namesColumn(line, name));
    if (layout) {
      this.live = new LiveRows(layout, predictor.warn);
      this.input = new InputRows(this.needed);
    }
    const [readings, target, owner] = [this.input.read(line), this.target.read(line), this.owner.read(line)];
    const [first] = this.needed;
    if (this.isUnderStrangeHeader && namesColumn(line, first)) this.isUnderStrangeHeader = false;
    if (!Array.isArray(readings)) return readings && `it ${readings}`;
    if (this.isUnderStrangeHeader) return `it is under no header that names ${quote(first)}`;
    const row = this.live.features(readings.slice(0, this.live.layout.columns.length - 1));
    if (typeof row === 'string') {
      this.isUnderStrangeHeader =
        this.taken === 0 && readings[0] === line.trim() && /\p{L}.*[,;]/u.test(line);
      return row;
    }
    const id = this.owner.isPresent ? String(owner ?? '') : undefined;
    const fault = id === undefined ? undefined : predictor.faultOfOwner(id);
    if (fault) return fault.replace(/\.$/, '');
    const known = this.live.target(target);
    this.taken++;
    this.print(
      number,
      predictor.ofRow(row, typeof known === 'number' ? known : undefined, id),
      this.target.isPresent,
    );
    return undefined;
  }

  /** A level has no features, and then the target's column marks the rows. */
  private get needed(): string[] {
    const { columns } = this.live.layout;
    return columns.length > 1 ? columns.slice(0, -1) : columns;
  }
}

export async function predictStream(
  input: Readable,
  name: string,
  predictor: Predictor,
  print: Print,
  flush: () => Promise<void>,
): Promise<void> {
  const lines = new LinePredictor(predictor, print);
  let [number, leftOut] = [0, 0];
  const splitter = new LineSplitter((line) => {
    number++;
    const fault = line === undefined ? `it is over ${LINE_BYTES_MAX} bytes long` : lines.take(line, number);
    if (fault && leftOut++ < WARNINGS_MAX)
      predictor.warn(`${name}:${number}: the row is left out, as ${fault}${fault.endsWith('?') ? '' : '.'}`);
  });
  for await (const chunk of input) {
    splitter.push(chunk);
    await flush();
  }
  splitter.end();
  if (lines.taken === 0) throw new InputError(`${name} had no usable row.`);
  if (leftOut > WARNINGS_MAX) predictor.warn(`${counted(leftOut, 'row')} of ${name} were left out in all.`);
}
