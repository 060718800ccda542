import type { Column } from '../data/column.ts';
import { readTable } from '../data/read-table.ts';
import type { Table } from '../data/table.ts';
import { isMissing } from '../data/text/cell.ts';
import type { Place } from '../place.ts';
import type { Fleet } from '../problem/fleet-problem.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { counted, quote } from '../wording.ts';

export type ShareSection = ProblemOf<'share'>;

export function wordColumn(name: string, place: Place): Column {
  return { name, place, holds: (cell) => !isMissing(cell) };
}

/** Gives each node its value of a key that holds a number, or the name of a column of `data`. */
export class NodeValues {
  private readonly columns: Column[] = [];
  private readonly table: Table | undefined;
  /** Each node's row. */
  private readonly rows: number[] = [];

  constructor(
    share: ShareSection,
    place: Place,
    private readonly fleet: Fleet,
  ) {
    for (const part of ['rate', 'cost'] as const) {
      for (const [key, value] of Object.entries(share[part])) this.ask(value, place.at(part, key));
    }
    for (const [i, { weight }] of share.limits.entries()) {
      for (const value of [weight].flat()) this.ask(value, place.at('limits', i, 'weight'));
    }
    const [first] = this.columns;
    if (share.data === undefined) {
      if (first)
        throw first.place.error(
          `${quote(first.name)} is no number. If it is a column, name its table under problem.data.`,
        );
      return;
    }
    if (share.owner !== undefined) this.columns.push(wordColumn(share.owner, place.at('owner')));
    if (this.columns.length === 0) throw place.at('data').error('no key names a column of this table.');
    const { loading } = fleet;
    const warned = loading.warnings.length;
    this.table = readTable(
      { path: loading.locate(share.data), place: place.at('data'), columns: this.columns },
      loading,
    );
    this.findRows(this.table, share.owner !== undefined, (message) =>
      place.at('data').error([message, ...loading.warnings.slice(warned)].join('\n')),
    );
  }

  of(value: number | string): number[] {
    const { table } = this;
    if (typeof value === 'number' || !table) return this.fleet.roster.ids.map(() => Number(value));
    const column = this.columns.findIndex(({ name }) => name === value);
    return this.rows.map((row) => table.number(row, column));
  }

  private ask(value: number | string, place: Place): void {
    if (typeof value === 'string' && !this.columns.some(({ name }) => name === value)) {
      this.columns.push({ name: value, place });
    }
  }

  private findRows(table: Table, hasOwner: boolean, error: (message: string) => Error): void {
    const { roster } = this.fleet;
    const { ids } = roster;
    if (!hasOwner && table.count !== ids.length) {
      throw error(
        `there are ${counted(table.count, 'usable row')} for ${counted(ids.length, 'node')}. Give each node one row, and name the column of ids under problem.owner.`,
      );
    }
    const owners = hasOwner ? table.nodes(this.columns.length - 1, roster) : ids.map((_, node) => node);
    for (const [row, node] of owners.entries()) {
      if (node in this.rows) {
        throw table.error(
          row,
          `node ${quote(ids[node])} already has a row, on line ${table.lineOf(this.rows[node])}. Remove one.`,
        );
      }
      this.rows[node] = row;
    }
    const missing = ids.find((_, node) => !(node in this.rows));
    if (missing !== undefined) throw error(`node ${quote(missing)} has no usable row. Each node needs one.`);
  }
}
