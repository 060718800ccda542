import type { DenseRows, FitPlan, LossName, Rows, SparseRows } from '../../problems/problem-plan.ts';
import { plainNumber } from '../data/cell.ts';
import { sideOf } from '../data/labels.ts';
import { readLibsvm } from '../data/libsvm.ts';
import { pickRows, withWidth } from '../data/rows.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { counted, grouped, quote } from '../wording.ts';
import { dealCostRows, dealRows, EACH_NODE, numberColumns, type RowShape, readRows } from './deal-rows.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';

type Fit = ProblemOf<'fit'>;

interface FitData extends Pick<FleetProblem, 'test' | 'live'> {
  features: string[];
  held: Rows[];
  /** All the rows read, whether held from the start or replayed. */
  dealt: Rows[];
}

export function isHinge(loss: LossName): boolean {
  return loss.endsWith('hinge');
}

function classifies(loss: LossName): boolean {
  return loss === 'logistic' || isHinge(loss);
}

function fromTable(fit: Fit, features: string[], target: string, place: Place, fleet: Fleet): FitData {
  if (features.includes(target))
    throw place.at('target').error(`${quote(target)} is also one of the features.`);
  const labelled = classifies(fit.loss);
  const toTarget = (reading: number | string): number => {
    const text = String(reading).trim();
    return labelled ? sideOf(text, fit.positive) : plainNumber(text);
  };
  const shape: RowShape = {
    values: numberColumns(features, place.at('features')),
    target: { name: target, kind: labelled ? 'word' : 'number', place: place.at('target') },
    targetAt(table, row, column) {
      if (!labelled) return table.number(row, column);
      const side = toTarget(table.word(row, column));
      if (!Number.isNaN(side)) return side;
      throw table.error(
        row,
        `the label ${quote(table.word(row, column))} is neither a number nor yes or no. Name the positive label in problem.positive.`,
      );
    },
  };
  const { held, dealt } = dealCostRows(fit, shape, place, fleet);
  const readTest = (name: string): DenseRows =>
    readRows(fleet.loading.locate(name), shape, place.at('test'), fleet).rows;
  const test = fit.test === undefined || fleet.only !== undefined ? undefined : readTest(fit.test);
  return { features, held, dealt, test, live: { columns: [...features, target], toTarget, replay: dealt } };
}

function fromLibsvm(fit: Fit, place: Place, fleet: Fleet): FitData {
  const { data } = fit;
  if (data === undefined) throw place.at('data').error('this key is required.');
  if (fit.owner !== undefined)
    throw place.at('owner').error('LIBSVM data has no columns. For a table, give "features" and "target".');
  const read = (path: string, key: string): SparseRows => {
    const rows = readLibsvm(path, place.at(key));
    if (classifies(fit.loss)) rows.targets = rows.targets.map((label) => sideOf(String(label), fit.positive));
    fleet.loading.readings.push(
      `${path}: LIBSVM, ${counted(rows.count, 'row')}, ${counted(rows.width, 'feature')}, ${counted(rows.values.length, 'value')}.`,
    );
    return rows;
  };
  // Without `width`, only all the files together tell how many features there are.
  const everyFile = fit.width === undefined && data.includes(EACH_NODE);
  const found = dealRows(
    data,
    (path) => ({ rows: read(path, 'data') }),
    everyFile ? { ...fleet, only: undefined } : fleet,
  );
  const widest = found.reduce<SparseRows | undefined>(
    (best, rows) => (rows && rows.width >= (best?.width ?? 0) ? rows : best),
    undefined,
  ) as SparseRows;
  const width = fit.width ?? widest.width;
  if (widest.width > width)
    throw place.at('width').error(`the data has a feature numbered ${grouped(widest.width)}.`);
  const none = pickRows(widest, new Int32Array(0));
  const held = found.map((rows, node) =>
    withWidth(rows && (fleet.only ?? node) === node ? rows : none, width),
  );
  const test =
    fit.test === undefined || fleet.only !== undefined
      ? undefined
      : withWidth(read(fleet.loading.locate(fit.test), 'test'), width);
  return { features: Array.from({ length: width }, (_, j) => String(j + 1)), held, dealt: held, test };
}

function readData(fit: Fit, place: Place, fleet: Fleet): FitData {
  const { features, target } = fit;
  if (features === undefined && target === undefined) return fromLibsvm(fit, place, fleet);
  if (features === undefined)
    throw place.at('features').error('list the feature columns, or write [] to estimate a level.');
  if (target === undefined) throw place.at('target').error('this key is required.');
  if (fit.width !== undefined) throw place.at('width').error('only LIBSVM data takes a width.');
  return fromTable(fit, features, target, place, fleet);
}

function requireBothSides(dealt: Rows[], { positive }: Fit, place: Place): void {
  const sides = [1, -1].filter((side) => dealt.some((rows) => rows.targets.includes(side)));
  if (sides.length !== 1) return;
  const rule = positive === undefined ? 'is above 0' : `equals ${quote(positive)}`;
  const found = sides[0] > 0 ? `every label ${rule}` : `no label ${rule}`;
  throw place
    .at(positive === undefined ? 'target' : 'positive')
    .error(
      `the labels are all on one side: ${found}. Check the data, or name the positive label in problem.positive.`,
    );
}

export function planFit(fit: Fit, place: Place, fleet: Fleet): FleetProblem {
  const { loss, intercept, delta = 1, smoothing = 1, l2 = isHinge(loss) ? 1 : 0 } = fit;
  if (isHinge(loss) && l2 === 0) throw place.at('l2').error(`the ${loss} loss needs an l2 above 0.`);
  const used = { delta: loss === 'huber', smoothing: loss === 'smooth-hinge', positive: classifies(loss) };
  for (const key of ['delta', 'smoothing', 'positive'] as const) {
    if (fit[key] !== undefined && !used[key])
      fleet.loading.warnings.push(place.at(key).says(`the ${loss} loss does not use this key.`));
  }
  const { features, held, dealt, test, live } = readData(fit, place, fleet);
  if (features.length === 0 && !intercept)
    throw place.at('intercept').error('with no features and no intercept there is nothing to fit.');
  if (classifies(loss) && fleet.only === undefined) requireBothSides(dealt, fit, place);
  const share = l2 / held.length;
  return {
    variables: intercept ? [...features, 'intercept'] : features,
    costs: held.map(
      (rows): FitPlan => ({
        kind: 'fit',
        loss,
        rows,
        intercept,
        l2: share,
        delta,
        smoothing,
        window: fleet.window,
      }),
    ),
    agreed: [
      loss,
      l2,
      used.delta && delta,
      used.smoothing && smoothing,
      fit.target,
      used.positive && fit.positive,
    ],
    test,
    live,
  };
}
