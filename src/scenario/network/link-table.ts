import { readTable, type Table } from '../data/table.ts';
import type { Loading } from '../loading.ts';
import type { Place } from '../place.ts';
import type { Arc } from '../scenario.ts';
import { quote } from '../wording.ts';
import { Roster } from './roster.ts';

function rosterOf(table: Table): Roster {
  const ids = new Set<string>();
  for (let row = 0; row < table.count; row++) ids.add(table.word(row, 0)).add(table.word(row, 1));
  return new Roster([...ids]);
}

/** Reads `from,to,delivery`. Without a roster, the nodes are those named, in order of first appearance. */
export function readLinkTable(
  name: string,
  given: Roster | undefined,
  place: Place,
  loading: Loading,
): { roster: Roster; arcs: Arc[] } {
  const table = readTable(loading.locate(name), place, loading, [
    { name: 'from', kind: 'word', place },
    { name: 'to', kind: 'word', place },
    { name: 'delivery', kind: 'number', place },
  ]);
  const roster = given ?? rosterOf(table);
  const rowOf = new Map<number, number>();
  const arcs: Arc[] = [];
  for (let row = 0; row < table.count; row++) {
    const [from, to] = [0, 1].map((column) => table.node(row, column, roster));
    const delivery = table.number(row, 2);
    if (delivery < 0 || delivery > 1) {
      throw table.error(row, `a delivery is a chance from 0 to 1, but this one is ${delivery}.`);
    }
    const earlier = rowOf.get(from * roster.ids.length + to);
    if (earlier !== undefined && table.number(earlier, 2) !== delivery) {
      const link = `${quote(roster.ids[from])} to ${quote(roster.ids[to])}`;
      throw table.error(row, `the link from ${link} has another delivery on line ${table.lineOf(earlier)}.`);
    }
    rowOf.set(from * roster.ids.length + to, row);
    if (earlier === undefined && from !== to && delivery > 0) arcs.push({ from, to, delivery });
  }
  return { roster, arcs };
}
