import type { Column } from '../../data/column.ts';
import type { ColumnRule } from '../../data/screening/column-rule.ts';
import { namesProbe, ruleFor } from '../../data/screening/error-codes.ts';
import type { Place } from '../../place.ts';
import { quote, suggest } from '../../wording.ts';
import type { Fleet } from '../fleet-problem.ts';
import type { RowShape } from './table-rows.ts';

/** Gives each column of readings its rule, with the range that `valid` has for it. `place` is the problem's. */
export function withRules(
  shape: RowShape,
  valid: Map<string, number[]>,
  place: Place,
  { probes = [] }: Fleet,
): { shape: RowShape; rules: ColumnRule[] } {
  const names = [...shape.values, shape.target].map(({ name }) => name);
  for (const name of valid.keys()) {
    if (names.includes(name)) continue;
    throw place
      .at('valid', name)
      .error(`the problem uses no column ${quote(name)}. ${suggest(name, names, 'columns')}`);
  }
  const rules = names.map((name) =>
    ruleFor(name, valid.get(name) ?? [-Infinity, Infinity], namesProbe(name) || probes.includes(name)),
  );
  const ruled = (column: Column, i: number): Column => ({ ...column, rule: rules[i] });
  return {
    shape: { ...shape, values: shape.values.map(ruled), target: ruled(shape.target, names.length - 1) },
    rules,
  };
}
