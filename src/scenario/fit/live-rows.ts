import { namesProbe, ruleFor } from '../data/screening/error-codes.ts';
import { LiveColumn } from '../data/screening/live-column.ts';
import type { Samples } from '../scenario.ts';
import { quote } from '../wording.ts';
import { columnOf, designOf, faultOf, fillRow } from './design.ts';

/** How live readings make rows: the part of `Samples` that does not say where they come from. */
export type RowLayout = Pick<Samples, 'columns' | 'rules' | 'target' | 'design'>;

/** The row that one sound reading of each column makes, without the target, or what is wrong with it. */
export function featuresOf(
  { design, columns }: RowLayout,
  values: number[],
  live: LiveColumn[],
): number[] | string {
  if (!design) return values.slice(0, columns.length - 1);
  const row: number[] = [];
  const clocks = live.map(({ clock }) => clock);
  return fillRow(row, design, values, clocks) ?? row;
}

/**
 * The layout for a source that turns out to have columns with the very names of some terms, or undefined
 * if it has none. `daily` stays a term, since the fleet has agreed on its two variables.
 */
export function withOwnColumns<Layout extends RowLayout>(
  layout: Layout,
  isColumn: (name: string) => boolean,
): Layout | undefined {
  const { design: former, columns: before, rules } = layout;
  const found = former?.derived.filter((name) => former.names.includes(name) && isColumn(name)) ?? [];
  if (!former || found.length === 0) return undefined;
  const design = designOf(former.keys, (name) => found.includes(name) || !former.derived.includes(name));
  const columns = [...design.columns, before[before.length - 1]];
  return {
    ...layout,
    design,
    columns,
    rules: columns.map(
      (name) => rules[before.indexOf(name)] ?? ruleFor(name, [-Infinity, Infinity], namesProbe(name)),
    ),
  };
}

/** Makes rows of readings that come together, one for each column. */
export class LiveRows {
  private readonly live: LiveColumn[];

  constructor(
    readonly layout: RowLayout,
    warn: (warning: string) => void,
  ) {
    this.live = layout.columns.map((_, i) => new LiveColumn(layout, i, { warn }));
  }

  /** One column's entry, or why it has none. */
  entry(column: number, reading: unknown): number | string {
    const entry = this.live[column].read(reading);
    return typeof entry === 'number' ? entry : `${quote(this.layout.columns[column])} ${entry}`;
  }

  /** Takes a reading of each column but the target. Returns the row, or why there is none. */
  features(readings: readonly unknown[]): number[] | string {
    const entries = readings.map((reading, column) => this.entry(column, reading));
    const fault = entries.find((entry) => typeof entry === 'string');
    return fault ?? featuresOf(this.layout, entries as number[], this.live);
  }

  /** As `features`, for a row whose terms are worked out. Those that merely copy a column meet its rules. */
  workedOut(row: readonly number[]): number[] | string {
    const { design } = this.layout;
    if (!design) return this.features(row);
    const entries = row.map((value, j) => {
      const column = columnOf(design.terms[j]);
      return column < 0 ? value : this.entry(column, value);
    });
    const fault = entries.find((entry) => typeof entry === 'string');
    return fault ?? faultOf(design, entries as number[]) ?? (entries as number[]);
  }

  target(reading: unknown): number | string {
    return this.entry(this.live.length - 1, reading);
  }
}
