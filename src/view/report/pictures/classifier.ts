import { percent } from '../../../harness/numerals.ts';
import type { FitPlan } from '../../../problems/problem-plan.ts';
import type { Scenario } from '../../../scenario/scenario.ts';
import type { Chart, Line, Point, Shape } from '../../page.ts';
import { quantile } from '../../quantile.ts';
import type { Picture } from './picture.ts';
import { formulaOf, type Row, type RowSample, scoreOf, strongestColumns } from './rows.ts';

const BINS = 40;
const CLASSES = [
  { name: 'negative rows', label: -1, colour: 0 },
  { name: 'positive rows', label: 1, colour: 1 },
];

function boundary(from: Point, to: Point): Shape {
  return { kind: 'rule', name: 'boundary', colour: 'ink', dashed: true, points: [from, to] };
}

function histogram(rows: Row[], scores: number[]): Chart {
  const width = (quantile(scores, 1) - quantile(scores, 0)) / BINS || 1;
  const bins = scores.map((score) => Math.floor(score / width));
  const first = Math.min(...bins);
  const all = Array.from({ length: Math.max(...bins) - first + 3 }, (_, rank) => first + rank - 1);
  const lines = CLASSES.map(
    ({ name, label, colour }): Line => ({
      name,
      colour,
      style: 'bars',
      x: all.map((bin) => (bin + 0.5) * width),
      y: all.map((bin) => rows.filter((row, rank) => row.target === label && bins[rank] === bin).length),
    }),
  );
  return {
    title: 'How the score parts the classes',
    x: { label: 'score', include: [0] },
    y: { label: 'rows', include: [0] },
    lines,
    shapes: [boundary([0, 0], [0, 1])],
  };
}

export function classifierPicture(
  { variables, target }: Scenario,
  plan: FitPlan,
  { rows, words }: RowSample,
  x: number[],
): Picture {
  const scores = rows.map((row) => scoreOf(row, plan, x));
  const right = rows.filter((row, rank) => scores[rank] > 0 === row.target > 0).length;
  const dots = (place: (row: Row, score: number) => Point): Shape[] =>
    CLASSES.map(({ name, label, colour }) => ({
      kind: 'dots',
      name,
      colour,
      points: rows.flatMap((row, rank) => (row.target === label ? [place(row, scores[rank])] : [])),
    }));
  const valueIn = ({ features }: Row, column: number): number => features.get(column) ?? 0;

  const charts = rows.length > 0 ? [histogram(rows, scores)] : [];
  const [strongest] = strongestColumns(rows, x);
  if (x.length - Number(plan.intercept) === 2 && !plan.hasOffsets && x[0] !== 0 && x[1] !== 0) {
    const offset = plan.intercept ? x[2] : 0;
    const across = rows.map((row) => valueIn(row, 0));
    const [from, to] = [quantile(across, 0), quantile(across, 1) + 1].map(
      (a): Point => [a, -(offset + x[0] * a) / x[1]],
    );
    charts.unshift({
      title: 'The boundary over the data',
      x: { label: variables[0] },
      y: { label: variables[1] },
      shapes: [...dots((row) => [valueIn(row, 0), valueIn(row, 1)]), boundary(from, to)],
    });
  } else if (strongest && plan.rows.layout === 'dense') {
    charts.push({
      title: 'The score against its strongest feature',
      x: { label: variables[strongest.column] },
      y: { label: 'score', include: [0] },
      shapes: [...dots((row, score) => [valueIn(row, strongest.column), score]), boundary([0, 0], [1, 0])],
    });
  }
  return {
    answer: `${target ?? 'the label'} is taken as positive where ${formulaOf(variables, plan, x)} is above 0`,
    caption: `${words} of the nodes that are up. Of those drawn, ${percent(right / rows.length)} fall on the right side.`,
    charts: [charts],
  };
}
