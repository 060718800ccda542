import { sideOf } from './labels.ts';
import { rangeOf } from './range.ts';
import { loneNumber } from './text/cell.ts';

/** What the last column of a row holds. */
export type TargetRule =
  | { kind: 'number' | 'count' | 'range' }
  | { kind: 'label'; positive?: string }
  | { kind: 'signal'; reference: number; exponent: number }
  | { kind: 'energy'; source: number; exponent: number };

/** Turns a reading into a row's target: a number, a count, a label of ±1, or a range. NaN if it is none. */
export function targetOf(rule: TargetRule, reading: number | string): number {
  if (rule.kind === 'label') return sideOf(String(reading), rule.positive);
  const value = loneNumber(String(reading));
  // A count, like a range, is any number but a negative one.
  return rule.kind === 'number' ? value : rangeOf(rule, value);
}
