import type { LocatePlan } from '../../problems/problem-plan.ts';
import { type TargetRule, targetOf } from '../data/target.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { quote } from '../wording.ts';
import { withRules } from './column-rules.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { dealCostRows, numberColumns, type RowShape } from './table-rows.ts';

interface Measure {
  column: string;
  rule: TargetRule;
}

function measureOf({ range, signal, energy }: ProblemOf<'locate'>, place: Place): Measure {
  const measures: Measure[] = [];
  if (range !== undefined) measures.push({ column: range, rule: { kind: 'range' } });
  if (signal) measures.push({ column: signal.column, rule: { kind: 'signal', ...signal } });
  if (energy) measures.push({ column: energy.column, rule: { kind: 'energy', ...energy } });
  if (measures.length !== 1) throw place.error('give exactly one of "range", "signal" or "energy".');
  return measures[0];
}

export function planLocate(locate: ProblemOf<'locate'>, place: Place, fleet: Fleet): FleetProblem {
  const { position, sharpness, epsilon } = locate;
  if (position.length !== 2 && position.length !== 3)
    throw place.at('position').error(`expected 2 or 3 columns, but found ${position.length}.`);
  const { column, rule } = measureOf(locate, place);
  const plain: RowShape = {
    values: numberColumns(position, place.at('position')),
    target: { name: column, place: place.at(rule.kind) },
    targetsOf: (table, field) =>
      new Float64Array(table.count).map((_, row) => {
        const range = targetOf(rule, table.number(row, field));
        if (!Number.isNaN(range)) return range;
        throw table.error(row, `${table.number(row, field)} in ${quote(column)} gives no distance.`);
      }),
  };
  const { shape, rules } = withRules(plain, locate.valid, place, fleet);
  const { held, dealt } = dealCostRows(locate, shape, place, fleet);
  return {
    variables: position,
    costs: held.map(
      (rows): LocatePlan => ({ kind: 'locate', rows, sharpness, epsilon, window: fleet.window }),
    ),
    agreed: [sharpness, epsilon],
    live: { columns: [...position, column], rules, target: rule, replay: dealt },
  };
}
