import type { LocatePlan } from '../../problems/problem-plan.ts';
import { loneNumber } from '../data/cell.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { quote } from '../wording.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { dealCostRows, numberColumns, type RowShape } from './table-rows.ts';

interface Measure {
  key: string;
  column: string;
  toRange(value: number): number;
}

function measureOf({ range, signal, energy }: ProblemOf<'locate'>, place: Place): Measure {
  const measures: Measure[] = [];
  if (range !== undefined) measures.push({ key: 'range', column: range, toRange: (value) => value });
  if (signal) {
    const { column, reference, exponent } = signal;
    measures.push({
      key: 'signal',
      column,
      toRange: (value) => 10 ** ((reference - value) / (10 * exponent)),
    });
  }
  if (energy) {
    const { column, source, exponent } = energy;
    measures.push({ key: 'energy', column, toRange: (value) => (source / value) ** (1 / exponent) });
  }
  if (measures.length !== 1) throw place.error('give exactly one of "range", "signal" or "energy".');
  return measures[0];
}

export function planLocate(locate: ProblemOf<'locate'>, place: Place, fleet: Fleet): FleetProblem {
  const { position, sharpness, epsilon } = locate;
  if (position.length !== 2 && position.length !== 3)
    throw place.at('position').error(`expected 2 or 3 columns, but found ${position.length}.`);
  const { key, column, toRange } = measureOf(locate, place);
  const toTarget = (reading: number | string): number => {
    const range = toRange(loneNumber(String(reading)));
    return range >= 0 && range < Infinity ? range : NaN;
  };
  const shape: RowShape = {
    values: numberColumns(position, place.at('position')),
    target: { name: column, place: place.at(key) },
    targetsOf: (table, field) =>
      new Float64Array(table.count).map((_, row) => {
        const range = toTarget(table.number(row, field));
        if (!Number.isNaN(range)) return range;
        throw table.error(row, `${table.number(row, field)} in ${quote(column)} gives no distance.`);
      }),
  };
  const { held, dealt } = dealCostRows(locate, shape, place, fleet);
  return {
    variables: position,
    costs: held.map(
      (rows): LocatePlan => ({ kind: 'locate', rows, sharpness, epsilon, window: fleet.window }),
    ),
    agreed: [sharpness, epsilon],
    live: { columns: [...position, column], toTarget, replay: dealt },
  };
}
