import { existsSync } from 'node:fs';
import type { DenseRows } from '../../../problems/problem-plan.ts';
import type { Column } from '../../data/column.ts';
import { readTable } from '../../data/read-table.ts';
import { denseRows } from '../../data/rows.ts';
import type { Table } from '../../data/table.ts';
import { isMissing } from '../../data/text/cell.ts';
import { type Design, fillRow } from '../../fit/design.ts';
import type { Place } from '../../place.ts';
import type { Fleet } from '../fleet-problem.ts';
import { dealRows, type FileRows, pathFor } from './deal-rows.ts';

/** How a table's columns become rows. */
export interface RowShape {
  values: Column[];
  target: Column;
  /** How those columns become a row, when they are not simply its entries. */
  design?: Design;
  /** Sees each table before its rows are made. */
  inspect?(table: Table): void;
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

function widthOf({ values, design }: RowShape): number {
  return (design?.terms ?? values).length;
}

/** Gives a row from the table's first `count` columns, in a buffer that is reused, or says what is wrong with it. */
export function entriesOf(
  table: Table,
  count: number,
  design?: Design,
): (row: number) => Float64Array | string {
  const readings = new Float64Array(count);
  const clocks = new Float64Array(count);
  const entries = design ? new Float64Array(design.terms.length) : readings;
  return (row) => {
    for (let j = 0; j < count; j++) {
      readings[j] = table.number(row, j);
      clocks[j] = table.clock(row, j);
    }
    return (design && fillRow(entries, design, readings, clocks)) ?? entries;
  };
}

export function rowsOf(table: Table, shape: RowShape): DenseRows {
  shape.inspect?.(table);
  const width = widthOf(shape);
  const rows = denseRows(table.count, width);
  const entries = entriesOf(table, shape.values.length, shape.design);
  const targets = shape.targetsOf?.(table, shape.values.length);
  for (let row = 0; row < table.count; row++) {
    const values = entries(row);
    if (typeof values === 'string')
      throw table.error(row, `${values}. To leave such rows out, give a range in problem.valid.`);
    rows.values.set(values, row * width);
    rows.targets[row] = targets ? targets[row] : table.number(row, shape.values.length);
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
  const none = denseRows(0, widthOf(shape));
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
