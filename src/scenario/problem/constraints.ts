import type { ConstraintPlan, DenseRows } from '../../problems/problem-plan.ts';
import type { Place } from '../place.ts';
import type { ConstraintEntry } from '../schema/problem-schema.ts';
import { counted, listed, printable } from '../wording.ts';
import type { Fleet } from './fleet-problem.ts';
import { dealTable, numberColumns, type RowShape } from './rows/table-rows.ts';

type Entry<Kind> = Extract<ConstraintEntry, { kind: Kind }>;

export function requireLength(items: unknown[], length: number, each: string, place: Place): void {
  if (items.length !== length)
    throw place.error(
      `expected ${counted(length, 'item')}, one for each ${each}, but found ${items.length}.`,
    );
}

function requireOneEach(items: unknown[], variables: string[], place: Place): void {
  if (items.length !== variables.length)
    requireLength(items, variables.length, `of ${listed(variables.map(printable))}`, place);
}

export function planBox(
  box: Pick<Entry<'box'>, 'lower' | 'upper'>,
  variables: string[],
  place: Place,
): Extract<ConstraintPlan, { kind: 'box' }> {
  if (box.lower === undefined && box.upper === undefined)
    throw place.error('a box needs "lower", "upper" or both.');
  const side = (key: 'lower' | 'upper', open: number): number[] => {
    const bound = box[key] ?? open;
    if (typeof bound === 'number') return variables.map(() => bound);
    requireOneEach(bound, variables, place.at(key));
    return bound;
  };
  const [lower, upper] = [side('lower', -Infinity), side('upper', Infinity)];
  const empty = lower.findIndex((bound, j) => !(upper[j] - bound >= 0));
  if (empty >= 0)
    throw place.error(
      `no value of ${printable(variables[empty])} lies from ${lower[empty]} up to ${upper[empty]}.`,
    );
  return { kind: 'box', lower, upper };
}

function planSet(
  entry: Exclude<ConstraintEntry, Entry<'halfspaces'>>,
  variables: string[],
  place: Place,
): ConstraintPlan {
  if (entry.kind === 'box') return planBox(entry, variables, place);
  if (entry.kind === 'ball') {
    requireOneEach(entry.center, variables, place.at('center'));
    return { kind: 'ball', center: entry.center, radius: entry.radius };
  }
  const { a, b } = entry;
  requireOneEach(a, variables, place.at('a'));
  if (a.every((value) => value === 0)) throw place.at('a').error('at least one number must differ from 0.');
  if (entry.kind === 'hyperplane') return { kind: 'hyperplane', a, b };
  const { spread, noise, confidence } = entry;
  if (spread !== undefined && noise !== undefined)
    throw place.error('give either "spread" or "noise", not both.');
  if (noise === undefined && confidence !== undefined)
    throw place.at('confidence').error('this key needs "noise", the deviation that it speaks of.');
  return { kind: 'halfspace', a, b, spread, noise, confidence };
}

function dealHalfspaces(
  entry: Entry<'halfspaces'>,
  holders: number[],
  variables: string[],
  place: Place,
  fleet: Fleet,
): DenseRows[] {
  requireOneEach(entry.a, variables, place.at('a'));
  const shape: RowShape = {
    values: numberColumns(entry.a, place.at('a')),
    target: { name: entry.b, place: place.at('b') },
    targetsOf: (table, column) =>
      new Float64Array(table.count).map((_, row) => {
        const b = table.number(row, column);
        if (b >= 0 || entry.a.some((_, j) => table.number(row, j) !== 0)) return b;
        throw table.error(row, `this row says 0 ≤ ${b}, which no point can meet.`);
      }),
  };
  return dealTable(entry, shape, place, fleet, holders);
}

/** The entries of the `constraints` list that each node knows. */
export function planConstraints(
  entries: ConstraintEntry[],
  variables: string[],
  place: Place,
  fleet: Fleet,
): ConstraintPlan[][] {
  const { roster } = fleet;
  const known: ConstraintPlan[][] = roster.ids.map(() => []);
  for (const [i, entry] of entries.entries()) {
    const here = place.at(i);
    const named = entry.nodes?.map((id, j) => roster.require(id, here.at('nodes', j)));
    if (named?.length === 0) throw here.at('nodes').error('at least one node must know the constraint.');
    const holders = [...new Set(named ?? roster.holders)];
    if (entry.kind === 'halfspaces') {
      if (named && entry.owner !== undefined) throw here.error('give either "owner" or "nodes", not both.');
      for (const [node, rows] of dealHalfspaces(entry, holders, variables, here, fleet).entries()) {
        if (rows.count > 0) known[node].push({ kind: 'halfspaces', rows });
      }
    } else {
      const set = planSet(entry, variables, here);
      for (const node of holders) known[node].push(set);
    }
  }
  return known;
}
