import type { Place } from '../place.ts';

/** Names as given, or x1, x2, … for a count. */
export function nameVariables(variables: number | string[], place: Place): string[] {
  if (typeof variables === 'number') return Array.from({ length: variables }, (_, j) => `x${j + 1}`);
  if (variables.length === 0) throw place.error('a problem needs at least one variable.');
  place.requireDistinct(variables);
  return variables;
}
