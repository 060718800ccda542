import { numeral } from '../../../harness/numerals.ts';
import { metresPerDegreeInto } from '../../../problems/costs/geographic-cost.ts';
import type { LocatePlan } from '../../../problems/problem-plan.ts';
import type { Scenario } from '../../../scenario/scenario.ts';
import { listed } from '../../../scenario/wording.ts';
import type { Chart, Point } from '../../page.ts';
import { quantile } from '../../quantile.ts';
import { namesOf } from '../progress.ts';
import { spellOut } from '../verdict.ts';
import type { Picture } from './picture.ts';
import type { RowSample } from './rows.ts';

const CIRCLES_MAX = 200;
const LABELS_MAX = 30;

export function locatePicture(scenario: Scenario, plan: LocatePlan, sample: RowSample, x: number[]): Picture {
  const { variables } = scenario;
  if (!plan.isGeographic)
    return { ...mapOf(scenario, variables, sample, x), answer: `the source is at ${spellOut(variables, x)}` };
  const units: number[] = [];
  const rows = sample.rows.map((row) => {
    const [latitude, longitude, ...height] = row.features.values();
    metresPerDegreeInto(units, latitude);
    const place = [(longitude - x[1]) * units[1], (latitude - x[0]) * units[0], ...height];
    return { ...row, features: new Map(place.entries()) };
  });
  const axes = ['metres east of the source', 'metres north of the source'];
  const place = variables.map((name, axis) => `${name} = ${x[axis].toFixed(axis < 2 ? 6 : 1)}`);
  return {
    ...mapOf(scenario, axes, { ...sample, rows }, [0, 0, ...x.slice(2)]),
    answer: `the source is at ${listed(place)}`,
  };
}

function mapOf(
  scenario: Scenario,
  variables: string[],
  { rows, words }: RowSample,
  x: number[],
): Omit<Picture, 'answer'> {
  const names = namesOf(scenario);
  const byPlace = new Map<string, { place: number[]; node: number; ranges: number[] }>();
  for (const { node, features, target } of rows) {
    const place = [...features.values()];
    const sensor = byPlace.get(String(place)) ?? { place, node, ranges: [] };
    sensor.ranges.push(target);
    byPlace.set(String(place), sensor);
  }
  const sensors = [...byPlace.values()].map((sensor) => ({ ...sensor, range: quantile(sensor.ranges, 0.5) }));
  const onMap = ({ place }: { place: number[] }): Point => [place[0], place[1]];
  const nearest = sensors.toSorted((a, b) => a.range - b.range).slice(0, CIRCLES_MAX);
  // In three dimensions a circle is where the sphere of a range meets the height of the source.
  const radii = nearest.map(({ place, range }) =>
    Math.sqrt(Math.max(0, range ** 2 - ((place[2] ?? 0) - (x[2] ?? 0)) ** 2)),
  );
  const labels = sensors.length <= LABELS_MAX ? sensors.map(({ node }) => names[node]) : undefined;
  const map: Chart = {
    title: x.length > 2 ? 'The ranges and the source, at its height' : 'The ranges and the source',
    x: { label: variables[0] },
    y: { label: variables[1] },
    toScale: true,
    shapes: [
      { kind: 'circles', name: 'median range', colour: 0, points: nearest.map(onMap), radii },
      { kind: 'pins', name: 'sensor', colour: 0, points: sensors.map(onMap), labels },
      { kind: 'star', name: 'source', colour: 1, points: [[x[0], x[1]]] },
    ],
  };
  const points = rows.map(
    ({ features, target }): Point => [
      Math.hypot(...x.map((value, axis) => value - (features.get(axis) ?? 0))),
      target,
    ],
  );
  const agreement: Chart = {
    title: 'Measured range against distance',
    x: { label: 'distance from sensor to source', include: [0] },
    y: { label: 'measured range', include: [0] },
    shapes: [
      { kind: 'dots', name: 'rows', colour: 0, points },
      {
        kind: 'rule',
        name: 'an exact range',
        colour: 1,
        points: [
          [0, 0],
          [1, 1],
        ],
      },
    ],
  };
  const miss = quantile(
    points.map(([distance, range]) => Math.abs(distance - range)),
    0.5,
  );
  return {
    caption: `${words} of the nodes that are up. Half of the ranges drawn are within ${numeral(miss, 2)} of the distance to the source.`,
    charts: [[map, agreement]],
  };
}
