import type { Place } from '../place.ts';
import type { ColumnRule } from './screening/column-rule.ts';

export const DATE_ORDERS = ['day-first', 'month-first', 'year-first'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** What a column is read for, should it hold dates. */
export interface DateUse {
  /** It is a feature, or a factor of one. */
  isValue: boolean;
  /** It feeds `daily`, and so must hold dates. */
  isClock: boolean;
  order?: DateOrder;
  /** Where it is known: the feature is Unix time made from written dates, and not a column's own numbers. */
  isWritten?: boolean;
}

/** A column that a scenario asks of a table. */
export interface Column {
  name: string;
  /** The key that names it. */
  place: Place;
  /** Where it stands in a table that has no header, from 0. */
  position?: number;
  /** Its numbers are shares of 1, so "85%" is 0.85. */
  share?: boolean;
  /** For a column of ids or labels: whether a cell holds one. */
  holds?(word: string): boolean;
  /** For a column of readings: which of its values are none. */
  rule?: ColumnRule;
  date?: DateUse;
  /** What to do when most cells cannot be read. */
  advice?: string;
}

function folded(name: string): string {
  return name
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .toLowerCase();
}

function unspaced(name: string): string {
  return folded(name).replace(/(?<=\p{L})[\s_.-]+(?=[\p{L}\d])|(?<=\d)[\s_.-]+(?=\p{L})/gu, '');
}

/** Ever looser ways to compare a name in a header with one in a scenario. */
const LIKENESSES: [inHeader: (name: string) => string, asked: (name: string) => string][] = [
  [String, String],
  [folded, folded],
  [unspaced, unspaced],
  [(name) => unspaced(name.replace(/\s?[([][^([]*[)\]]$/, '')), unspaced],
];

/**
 * For each name asked for, the places in `header` that match it most closely: none, one, or several
 * that cannot be told apart. Letter case, word separators and a unit in brackets may differ.
 */
export function matchColumns(asked: string[], header: string[]): number[][] {
  const matches = asked.map((): number[] => []);
  for (const [inHeader, inScenario] of LIKENESSES) {
    if (matches.every((found) => found.length > 0)) break;
    const taken = new Set(matches.flat());
    const places = new Map<string, number[]>();
    for (const [i, name] of header.entries()) {
      if (taken.has(i)) continue;
      const key = inHeader(name);
      if (!places.get(key)?.push(i)) places.set(key, [i]);
    }
    for (const [i, name] of asked.entries()) {
      if (matches[i].length === 0) matches[i] = places.get(inScenario(name)) ?? [];
    }
  }
  return matches;
}
