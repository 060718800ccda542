import { numeral } from '../../../harness/numerals.ts';
import { Random } from '../../../math/random.ts';
import type { FitPlan } from '../../../problems/problem-plan.ts';
import type { Scenario } from '../../../scenario/scenario.ts';
import type { Chart, Point, Shape } from '../../page.ts';
import { namesOf } from '../progress.ts';
import type { Picture } from './picture.ts';
import { formulaOf, type RowSample, scoreOf, strongestColumns } from './rows.ts';

const FEATURES_DRAWN = 5;

function dataAndLine(points: Point[], name: string, [x, y]: Point, slope: number): Shape[] {
  // A second point this far off keeps the slope through the rounding of the file.
  const run = Math.abs(x) + (Math.abs(y / slope || 1) % 1e12) || 1;
  return [
    { kind: 'dots', name: 'rows', colour: 0, points },
    {
      kind: 'rule',
      name,
      colour: 1,
      points: [
        [x, y],
        [x + run, y + slope * run],
      ],
    },
  ];
}

export function levelPicture(scenario: Scenario, { rows, words }: RowSample, [level]: number[]): Picture {
  const target = scenario.target ?? 'reading';
  const random = new Random('jitter');
  const owners = [...new Set(rows.map(({ node }) => node))];
  const names = namesOf(scenario);
  const points = rows.map(
    (row): Point => [owners.indexOf(row.node) + (random.uniform() - 0.5) / 2, row.target],
  );
  const chart: Chart = {
    title: 'The level among the readings',
    x: { label: 'node', names: owners.map((node) => names[node]) },
    y: { label: target, include: [level] },
    shapes: dataAndLine(points, 'level', [0, level], 0),
  };
  return {
    answer: `the level of ${target} is ${numeral(level, 6)}`,
    caption: `${words} of the nodes that are up, by owner.`,
    charts: [rows.length > 0 ? [chart] : []],
  };
}

export function countPicture(
  { variables, target = 'count' }: Scenario,
  plan: FitPlan,
  { rows, words }: RowSample,
  x: number[],
): Picture {
  const points = rows.map((row): Point => [Math.exp(scoreOf(row, plan, x)), row.target]);
  const chart: Chart = {
    title: 'Counted against expected',
    x: { label: `expected ${target}` },
    y: { label: `counted ${target}` },
    shapes: dataAndLine(points, 'a perfect fit', [0, 0], 1),
  };
  return {
    answer: `${target} ≈ exp(${formulaOf(variables, plan, x)})`,
    caption: `${words} of the nodes that are up.`,
    charts: [rows.length > 0 ? [chart] : []],
  };
}

export function regressionPicture(
  scenario: Scenario,
  plan: FitPlan,
  { rows, words }: RowSample,
  x: number[],
): Picture {
  const { variables, target = 'target' } = scenario;
  const fitted = rows.map((row) => scoreOf(row, plan, x));
  const meanFitted = fitted.reduce((sum, value) => sum + value, 0) / rows.length;
  const alone = x.length - Number(plan.intercept) === 1 && !plan.hasOffsets;
  const panels = strongestColumns(rows, x)
    .slice(0, FEATURES_DRAWN)
    .map(({ column, mean }): Chart => {
      const points = rows.map((row, rank): Point => {
        const value = row.features.get(column) ?? 0;
        return [value, row.target - fitted[rank] + meanFitted + x[column] * (value - mean)];
      });
      return {
        title: alone ? 'The fit over the data' : `The effect of ${variables[column]}`,
        x: { label: variables[column] },
        y: { label: alone ? target : `${target}, adjusted` },
        shapes: dataAndLine(points, 'fit', [mean, meanFitted], x[column]),
      };
    });
  const overall: Chart = {
    title: 'Measured against fitted',
    x: { label: `fitted ${target}` },
    y: { label: `measured ${target}` },
    shapes: dataAndLine(
      rows.map((row, rank) => [fitted[rank], row.target]),
      'a perfect fit',
      [0, 0],
      1,
    ),
  };
  const error = Math.sqrt(
    rows.reduce((sum, row, rank) => sum + (row.target - fitted[rank]) ** 2, 0) / rows.length,
  );
  const adjusted = alone
    ? ''
    : ` Each effect is drawn with the other features${plan.hasOffsets ? ' and the offsets' : ''} moved to their means.`;
  return {
    answer: `${plan.level ? `the ${plan.level} quantile of ` : ''}${target} ≈ ${formulaOf(variables, plan, x)}`,
    caption: `${words} of the nodes that are up. The root-mean-square residual of those drawn is ${numeral(error, 3)}.${adjusted}`,
    charts: [alone ? panels : [overall, ...panels]],
  };
}
