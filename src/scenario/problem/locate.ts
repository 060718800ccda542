import type { DenseRows, LocatePlan } from '../../problems/problem-plan.ts';
import type { Column } from '../data/column.ts';
import type { ColumnRule } from '../data/screening/column-rule.ts';
import { type TargetRule, targetOf } from '../data/target.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { quote } from '../wording.ts';
import { doubtOfAnchors } from './anchors.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { withRules } from './rows/column-rules.ts';
import { dealCostRows, numberColumns, type RowShape } from './rows/table-rows.ts';

const GEOGRAPHIC_KEYS = ['latitude', 'longitude', 'altitude'] as const;
const DEGREE_RANGES = [
  [-90, 90],
  [-180, 360],
];

/** A live position is held to the degrees that there are. */
function onEarth(rule: ColumnRule, column: number): ColumnRule {
  const [low, high] = DEGREE_RANGES[column] ?? [-Infinity, Infinity];
  return { ...rule, low: Math.max(low, rule.low), high: Math.min(high, rule.high) };
}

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

/** The columns of a position, each with the key that names it. */
function positionOf(locate: ProblemOf<'locate'>, place: Place, { loading }: Fleet): Column[] {
  const { position } = locate;
  const given = GEOGRAPHIC_KEYS.flatMap((key) => {
    const name = locate[key];
    return name === undefined ? [] : { name, place: place.at(key) };
  });
  if (position && given.length > 0) throw given[0].place.error('this key does not go with "position".');
  if (!position) {
    const missing =
      given.length === 0 ? 'position' : GEOGRAPHIC_KEYS.slice(0, 2).find((key) => !locate[key as 'latitude']);
    if (missing)
      throw place.at(missing).error('this key is required. Give "position", or "latitude" and "longitude".');
    const twice = given.find(({ name }, i) => given.findIndex((other) => other.name === name) < i);
    if (twice) throw twice.place.error(`${quote(twice.name)} is named twice.`);
    return given;
  }
  if (position.length !== 2 && position.length !== 3)
    throw place.at('position').error(`expected 2 or 3 columns, but found ${position.length}.`);
  if (position.some((name) => /(^|[^a-z])lat(itude)?($|[^a-z])/i.test(name))) {
    loading.warnings.push(
      place
        .at('position')
        .says(
          'these columns are taken for lengths. If they are degrees, name them under "latitude" and "longitude" instead.',
        ),
    );
  }
  return numberColumns(position, place.at('position'));
}

/** A file is refused for what is no place on Earth, which is most often a swap of the two columns. */
function checkDegrees(parts: DenseRows[], place: Place): void {
  let [west, east] = [Infinity, -Infinity];
  for (const { values, width } of parts) {
    for (let at = 0; at < values.length; at += width) {
      const [latitude, longitude] = [values[at], values[at + 1]];
      if (Math.abs(latitude) > 90 || longitude < -180 || longitude > 360)
        throw place
          .at('latitude')
          .error(
            `latitude ${latitude} and longitude ${longitude} are no place on Earth. Give decimal degrees, and check that the two are not swapped.`,
          );
      [west, east] = [Math.min(west, longitude), Math.max(east, longitude)];
    }
  }
  const example = east > 180 ? '-0.1 and 0.1, not 359.9 and 0.1' : '179.9 and 180.1, not 179.9 and -179.9';
  if (east - west > 180)
    throw place
      .at('longitude')
      .error(
        `the anchors lie from ${west} to ${east}, more than half the way round. Write longitudes without a jump, as in ${example}.`,
      );
}

export function planLocate(locate: ProblemOf<'locate'>, place: Place, fleet: Fleet): FleetProblem {
  const { sharpness, epsilon } = locate;
  const values = positionOf(locate, place, fleet);
  const position = values.map(({ name }) => name);
  const isGeographic = locate.position === undefined;
  const { column, rule } = measureOf(locate, place);
  const plain: RowShape = {
    values,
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
  if (isGeographic) checkDegrees(dealt, place);
  // A device sees only its own anchors.
  const doubt = fleet.only === undefined && doubtOfAnchors(dealt, isGeographic);
  if (doubt) fleet.loading.warnings.push(place.at('data').says(doubt));
  return {
    variables: position,
    costs: held.map(
      (rows): LocatePlan => ({
        kind: 'locate',
        rows,
        sharpness,
        epsilon,
        window: fleet.window,
        ...(isGeographic && { isGeographic }),
      }),
    ),
    agreed: [sharpness, epsilon, ...(isGeographic ? ['degrees'] : [])],
    live: {
      columns: [...position, column],
      rules: isGeographic ? rules.map(onEarth) : rules,
      target: rule,
      replay: dealt,
    },
  };
}
