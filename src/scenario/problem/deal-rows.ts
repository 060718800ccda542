import { existsSync } from 'node:fs';
import type { DenseRows, Rows } from '../../problems/problem-plan.ts';
import { denseRows, pickRows } from '../data/rows.ts';
import { type Column, readTable, type Table } from '../data/table.ts';
import type { Place } from '../place.ts';
import { counted } from '../wording.ts';
import type { Fleet } from './fleet-problem.ts';

export const EACH_NODE = '{node}';

/** The rows of one file, with the node that holds each if the file says. */
export interface FileRows<Kind extends Rows> {
  rows: Kind;
  owners?: Int32Array;
}

/** How a table's columns become rows. */
export interface RowShape {
  values: Column[];
  target: Column;
  targetAt(table: Table, row: number, column: number): number;
}

/** Equal consecutive blocks; the last holder takes the remainder. */
function inBlocks(count: number, holders: number[]): Int32Array {
  const size = Math.floor(count / holders.length);
  const last = holders.length - 1;
  return new Int32Array(count).map(
    (_, row) => holders[size === 0 ? last : Math.min(last, Math.floor(row / size))],
  );
}

function rowsByOwner(owners: Int32Array, fleetSize: number): Int32Array[] {
  const filled = new Int32Array(fleetSize);
  for (const owner of owners) filled[owner]++;
  const lists = Array.from(filled, (count) => new Int32Array(count));
  filled.fill(0);
  for (let row = 0; row < owners.length; row++) lists[owners[row]][filled[owners[row]]++] = row;
  return lists;
}

/**
 * Gives each node its rows of `data`: its own file, those that name it as their owner, or a block.
 * A node that is not among the holders, or not the one device asked for, gets undefined.
 */
export function dealRows<Kind extends Rows>(
  data: string,
  read: (path: string) => FileRows<Kind>,
  { roster, loading, only }: Fleet,
  holders: number[] = roster.ids.map((_, node) => node),
): (Kind | undefined)[] {
  const dealt: (Kind | undefined)[] = roster.ids.map(() => undefined);
  const wanted = holders.filter((node) => only === undefined || node === only);
  if (data.includes(EACH_NODE)) {
    for (const node of wanted) {
      const { rows, owners } = read(loading.locate(data.split(EACH_NODE).join(roster.ids[node])));
      dealt[node] = owners ? pickRows(rows, rowsByOwner(owners, dealt.length)[node]) : rows;
    }
  } else if (wanted.length > 0) {
    const { rows, owners } = read(loading.locate(data));
    const lists = rowsByOwner(owners ?? inBlocks(rows.count, holders), dealt.length);
    for (const node of wanted) dealt[node] = pickRows(rows, lists[node]);
    if (!owners && rows.count < holders.length) {
      loading.warnings.push(
        `${data}: with ${counted(rows.count, 'row')} for ${holders.length} nodes, the last node holds them all.`,
      );
    }
  }
  return dealt;
}

export function readRows(
  path: string,
  shape: RowShape,
  place: Place,
  fleet: Fleet,
  owner?: Column,
): FileRows<DenseRows> {
  const width = shape.values.length;
  const table = readTable(path, place, fleet.loading, [
    ...shape.values,
    shape.target,
    ...(owner ? [owner] : []),
  ]);
  const rows = denseRows(table.count, width);
  for (let row = 0; row < table.count; row++) {
    for (let j = 0; j < width; j++) rows.values[row * width + j] = table.number(row, j);
    rows.targets[row] = shape.targetAt(table, row, width);
  }
  const owners =
    owner && new Int32Array(table.count).map((_, row) => table.node(row, width + 1, fleet.roster));
  return { rows, owners };
}

/** Each node's rows of the table that a section names with `data` and `owner`. */
export function dealTable(
  { data, owner }: { data?: string; owner?: string },
  shape: RowShape,
  place: Place,
  fleet: Fleet,
  holders?: number[],
): DenseRows[] {
  const none = denseRows(0, shape.values.length);
  if (data === undefined) return fleet.roster.ids.map(() => none);
  const ownerColumn: Column | undefined =
    owner === undefined ? undefined : { name: owner, kind: 'word', place: place.at('owner') };
  const read = (path: string): FileRows<DenseRows> =>
    readRows(path, shape, place.at('data'), fleet, ownerColumn);
  return dealRows(data, read, fleet, holders).map((rows) => rows ?? none);
}

/** The rows of a cost. With live samples a node starts with none, and `data` is only a recording to replay. */
export function dealCostRows(
  section: { data?: string; owner?: string },
  shape: RowShape,
  place: Place,
  fleet: Fleet,
): { held: DenseRows[]; dealt: DenseRows[] } {
  const { roster, loading, only, window } = fleet;
  if (window === undefined) {
    if (section.data === undefined)
      throw place.at('data').error('this key is required, unless there is a "samples" section.');
    const dealt = dealTable(section, shape, place, fleet);
    return { held: dealt, dealt };
  }
  const own = only === undefined ? undefined : section.data?.split(EACH_NODE).join(roster.ids[only]);
  const leftBehind = own !== undefined && !existsSync(loading.locate(own));
  return {
    held: dealTable({}, shape, place, fleet),
    dealt: dealTable(leftBehind ? {} : section, shape, place, fleet),
  };
}

export function numberColumns(names: string[], place: Place): Column[] {
  place.requireDistinct(names);
  return names.map((name, i) => ({ name, kind: 'number', place: place.at(i) }));
}
