// A microcontroller runs this file too, so it imports no code.
import type { TargetRule } from './target.ts';

/** The distance that a reading stands for, or NaN if it is none. */
export function rangeOf(rule: TargetRule, value: number): number {
  let range = value;
  if (rule.kind === 'signal') range = 10 ** ((rule.reference - value) / (10 * rule.exponent));
  if (rule.kind === 'energy') range = (rule.source / value) ** (1 / rule.exponent);
  return range >= 0 && range < Infinity ? range : NaN;
}
