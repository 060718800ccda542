import type { Rows } from '../../../problems/problem-plan.ts';
import { pickRows } from '../../data/rows.ts';
import type { Place } from '../../place.ts';
import { counted, quote } from '../../wording.ts';
import type { Fleet } from '../fleet-problem.ts';

/** The rows of one file, with the node that holds each if the file says. */
export interface FileRows<Kind extends Rows> {
  rows: Kind;
  owners?: Int32Array;
}

/** Where rows come from: `data` as the scenario gives it, and the reader of its format. */
export interface RowSource<Kind extends Rows> {
  data: string;
  place: Place;
  read(path: string, mayBeEmpty: boolean): FileRows<Kind>;
}

export function isPerNode(data: string): boolean {
  return data.includes('{node}');
}

export function pathFor(node: number, data: string, { roster, loading }: Fleet): string {
  return loading.locate(data.split('{node}').join(roster.ids[node]));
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
 * Gives each node its rows: its own file, those that name it as their owner, or a block.
 * A node that is not among the holders, or not the one device asked for, gets undefined.
 */
export function dealRows<Kind extends Rows>(
  { data, place, read }: RowSource<Kind>,
  fleet: Fleet,
  holders: number[] = fleet.roster.holders,
): (Kind | undefined)[] {
  const { roster, loading, only } = fleet;
  const dealt: (Kind | undefined)[] = roster.ids.map(() => undefined);
  const wanted = holders.filter((node) => only === undefined || node === only);
  if (isPerNode(data)) {
    for (const node of wanted) {
      const { rows, owners } = read(pathFor(node, data, fleet), true);
      const stranger = owners?.find((owner) => owner !== node);
      if (stranger !== undefined) {
        loading.warnings.push(
          place.says(
            `the file of node ${quote(roster.ids[node])} has rows of node ${quote(roster.ids[stranger])}, which are not used.`,
          ),
        );
      }
      dealt[node] =
        owners && stranger !== undefined ? pickRows(rows, rowsByOwner(owners, dealt.length)[node]) : rows;
    }
    if (only === undefined && dealt.every((rows) => !rows?.count)) {
      throw place.error(["no node's file has a usable row.", ...loading.warnings.slice(-3)].join('\n'));
    }
  } else if (wanted.length > 0) {
    const { rows, owners } = read(loading.locate(data), false);
    const lists = rowsByOwner(owners ?? inBlocks(rows.count, holders), dealt.length);
    for (const node of wanted) dealt[node] = pickRows(rows, lists[node]);
    if (!owners && rows.count < holders.length) {
      loading.warnings.push(
        place.says(
          `with ${counted(rows.count, 'row')} for ${holders.length} nodes, the last node holds them all.`,
        ),
      );
    }
  }
  return dealt;
}
