import { existsSync } from 'node:fs';
import type { DenseRows } from '../../problems/problem-plan.ts';
import type { Column } from '../data/column.ts';
import { readTable } from '../data/read-table.ts';
import { denseRows } from '../data/rows.ts';
import type { Table } from '../data/table.ts';
import { isMissing } from '../data/text/cell.ts';
import type { Place } from '../place.ts';
import { dealRows, type FileRows, pathFor } from './deal-rows.ts';
import type { Fleet } from './fleet-problem.ts';

/** How a table's columns become rows. */
export interface RowShape {
  values: Column[];
  target: Column;
  /** The targets, when they are not simply the numbers in that column. */
  targetsOf?(table: Table, column: number): ArrayLike<number>;
}

/** The keys with which a section names a table. */
interface TableKeys {
  data?: string;
  owner?: string;
}

export function numberColumns(names: string[], place: Place): Column[] {
  place.requireDistinct(names);
  return names.map((name, i) => ({ name, place: place.at(i) }));
}

export function rowsOf(table: Table, shape: RowShape): DenseRows {
  const width = shape.values.length;
  const rows = denseRows(table.count, width);
  const targets = shape.targetsOf?.(table, width);
  for (let row = 0; row < table.count; row++) {
    for (let j = 0; j < width; j++) rows.values[row * width + j] = table.number(row, j);
    rows.targets[row] = targets ? targets[row] : table.number(row, width);
  }
  return rows;
}

/** Each node's rows of the table that the section at `place` names. */
export function dealTable(
  { data, owner }: TableKeys,
  shape: RowShape,
  place: Place,
  fleet: Fleet,
  holders?: number[],
): DenseRows[] {
  const { roster, loading } = fleet;
  const none = denseRows(0, shape.values.length);
  if (data === undefined) return roster.ids.map(() => none);
  const holds = (id: string): boolean => !isMissing(id) || roster.find(id) !== undefined;
  const columns = [...shape.values, shape.target];
  if (owner !== undefined) columns.push({ name: owner, place: place.at('owner'), holds });
  const read = (path: string, mayBeEmpty: boolean): FileRows<DenseRows> => {
    const table = readTable({ path, place: place.at('data'), columns, mayBeEmpty }, loading);
    return {
      rows: rowsOf(table, shape),
      owners: owner === undefined ? undefined : table.nodes(columns.length - 1, roster),
    };
  };
  return dealRows({ data, place: place.at('data'), read }, fleet, holders).map((rows) => rows ?? none);
}

/** The rows of a cost. With live samples a node starts with none, and `data` is only a recording to replay. */
export function dealCostRows(
  keys: TableKeys,
  shape: RowShape,
  place: Place,
  fleet: Fleet,
): { held: DenseRows[]; dealt: DenseRows[] } {
  const { only, window } = fleet;
  if (window === undefined) {
    if (keys.data === undefined)
      throw place.at('data').error('this key is required, unless there is a "samples" section.');
    const dealt = dealTable(keys, shape, place, fleet);
    return { held: dealt, dealt };
  }
  const notOnDevice =
    only !== undefined && keys.data !== undefined && !existsSync(pathFor(only, keys.data, fleet));
  return {
    held: dealTable({}, shape, place, fleet),
    dealt: dealTable(notOnDevice ? {} : keys, shape, place, fleet),
  };
}
