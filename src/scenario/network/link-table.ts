import { readTable } from '../data/read-table.ts';
import type { Table } from '../data/table.ts';
import { isMissing } from '../data/text/cell.ts';
import { LIMITS } from '../limits.ts';
import type { Loading } from '../loading.ts';
import type { Place } from '../place.ts';
import type { Arc } from '../scenario.ts';
import { grouped, quote } from '../wording.ts';
import { Roster } from './roster.ts';

function rosterOf(table: Table, place: Place, loading: Loading): Roster {
  const written = new Set<string>();
  for (let row = 0; row < table.count; row++) written.add(table.word(row, 0)).add(table.word(row, 1));
  // A data frame turns a column of whole numbers into 1.0, 2.0, … as soon as one cell is empty.
  const fromFrame = [...written].every((id) => !/[.,]\d*[1-9]/.test(id));
  const ids = [...written].map((id) => (fromFrame ? id.replace(/^(\d+)[.,]0+$/, '$1') : id).normalize());
  const roster = new Roster([...new Set(ids)]);
  const twins = roster.lookalikes();
  if (twins)
    loading.warnings.push(
      place.says(
        `${twins.map(quote).join(' and ')} are taken as two nodes. If they are one, spell them alike.`,
      ),
    );
  return roster;
}

/** Reads `from,to,delivery`. Without a roster, the nodes are those named, in order of first appearance. */
export function readLinkTable(
  name: string,
  given: Roster | undefined,
  place: Place,
  loading: Loading,
): { roster: Roster; arcs: Arc[] } {
  const holds = (id: string): boolean => !isMissing(id) || given?.find(id) !== undefined;
  const columns = [
    { name: 'from', position: 0, place, holds },
    { name: 'to', position: 1, place, holds },
    { name: 'delivery', position: 2, place, share: true },
  ];
  const table = readTable({ path: loading.locate(name), place, columns }, loading);
  if (table.count > LIMITS.arcs)
    throw table.error(LIMITS.arcs, `the table is past the limit of ${grouped(LIMITS.arcs)} links.`);
  const roster = given ?? rosterOf(table, place, loading);
  const [senders, receivers] = [table.nodes(0, roster), table.nodes(1, roster)];
  const rowOf = new Map<number, number>();
  const arcs: Arc[] = [];
  for (let row = 0; row < table.count; row++) {
    const [from, to, delivery] = [senders[row], receivers[row], table.number(row, 2)];
    if (delivery < 0 || delivery > 1) {
      throw table.error(
        row,
        `a delivery is a chance from 0 to 1, or has a % sign, but this one is ${delivery}.`,
      );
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
