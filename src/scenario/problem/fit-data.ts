import { existsSync } from 'node:fs';
import type { DenseRows, Rows, SparseRows } from '../../problems/problem-plan.ts';
import { labelValue, sideOf } from '../data/labels.ts';
import { readLibsvm } from '../data/libsvm.ts';
import { readTable } from '../data/read-table.ts';
import { pickRows, withWidth } from '../data/rows.ts';
import type { TargetRule } from '../data/target.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { grouped, nearest, quote } from '../wording.ts';
import { withRules } from './column-rules.ts';
import { dealRows, isPerNode, pathFor } from './deal-rows.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { LabelCensus } from './label-census.ts';
import { dealCostRows, numberColumns, type RowShape, rowsOf } from './table-rows.ts';

/** A `fit` section, and whether its targets are labels. */
type Fit = ProblemOf<'fit'> & { labelled: boolean };

interface FitData extends Pick<FleetProblem, 'test' | 'live'> {
  features: string[];
  held: Rows[];
  /** All the rows read, whether held from the start or replayed. */
  dealt: Rows[];
}

function labelShape(
  { positive }: Fit,
  name: string,
  place: Place,
  { loading }: Fleet,
): Omit<RowShape, 'values'> {
  const holds = (label: string): boolean => !Number.isNaN(sideOf(label, positive));
  const census = new LabelCensus(place);
  return {
    target: { name, place, holds, advice: 'Name the positive label in problem.positive.' },
    targetsOf(table, column) {
      const labels: number[] = [];
      const sides = table.translate(column, (label, row) => {
        labels.push(labelValue(label));
        const side = sideOf(label, positive);
        if (
          side < 0 &&
          positive !== undefined &&
          /^\D{4,}$/.test(positive) &&
          nearest(positive, [label]) &&
          label.length <= positive.length
        ) {
          loading.warnings.push(
            table.error(
              row,
              `the label ${quote(label)} counts as negative, though it is close to ${quote(positive)}.`,
            ).message,
          );
        }
        return side;
      });
      if (positive === undefined) census.add(labels);
      return sides;
    },
  };
}

function fromTable(fit: Fit, features: string[], target: string, place: Place, fleet: Fleet): FitData {
  if (features.includes(target))
    throw place.at('target').error(`${quote(target)} is also one of the features.`);
  const plain: RowShape = {
    values: numberColumns(features, place.at('features')),
    ...(fit.labelled
      ? labelShape(fit, target, place.at('target'), fleet)
      : { target: { name: target, place: place.at('target') } }),
  };
  const { shape, rules } = withRules(plain, fit.valid, place, fleet);
  const { held, dealt } = dealCostRows(fit, shape, place, fleet);
  const readTest = (name: string): DenseRows => {
    const request = {
      path: fleet.loading.locate(name),
      place: place.at('test'),
      columns: [...shape.values, shape.target],
    };
    return rowsOf(readTable(request, fleet.loading), shape);
  };
  const test = fit.test === undefined || fleet.only !== undefined ? undefined : readTest(fit.test);
  const rule: TargetRule = fit.labelled ? { kind: 'label', positive: fit.positive } : { kind: 'number' };
  return {
    features,
    held,
    dealt,
    test,
    live: { columns: [...features, target], rules, target: rule, replay: dealt },
  };
}

function fromLibsvm(fit: Fit, place: Place, fleet: Fleet): FitData {
  const { data } = fit;
  const { roster, loading, only } = fleet;
  if (data === undefined) throw place.at('data').error('this key is required.');
  if (fit.owner !== undefined)
    throw place.at('owner').error('LIBSVM data has no columns. For a table, give "features" and "target".');
  if (fit.valid.size > 0)
    throw place.at('valid').error('LIBSVM data has no columns. For a table, give "features" and "target".');
  const census = new LabelCensus(place.at('data'));
  const read = (path: string, key: string, mayBeEmpty: boolean): SparseRows => {
    const rows = readLibsvm(path, { place: place.at(key), loading, mayBeEmpty });
    if (fit.labelled && fit.positive === undefined) census.add(rows.targets);
    if (fit.labelled) rows.targets = rows.targets.map((label) => sideOf(String(label), fit.positive));
    return rows;
  };
  const everyFile = fit.width === undefined && isPerNode(data);
  if (
    everyFile &&
    only !== undefined &&
    !roster.ids.every((_, node) => existsSync(pathFor(node, data, fleet)))
  ) {
    throw place
      .at('width')
      .error("give the number of features, which a device cannot tell without the other nodes' files.");
  }
  const source = {
    data,
    place: place.at('data'),
    read: (path: string, mayBeEmpty: boolean) => ({ rows: read(path, 'data', mayBeEmpty) }),
  };
  const found = dealRows(source, everyFile ? { ...fleet, only: undefined } : fleet);
  const widest = found.filter((rows) => rows !== undefined).reduce((a, b) => (b.width > a.width ? b : a));
  const width = fit.width ?? widest.width;
  if (widest.width > width)
    throw place.at('width').error(`the data has a feature numbered ${grouped(widest.width)}.`);
  const none = pickRows(widest, new Int32Array(0));
  const held = found.map((rows, node) => withWidth(rows && (only ?? node) === node ? rows : none, width));
  const test =
    fit.test === undefined || only !== undefined
      ? undefined
      : withWidth(read(loading.locate(fit.test), 'test', false), width);
  return { features: Array.from({ length: width }, (_, j) => String(j + 1)), held, dealt: held, test };
}

export function readFitData(fit: Fit, place: Place, fleet: Fleet): FitData {
  const { features, target } = fit;
  if (features === undefined && target === undefined) return fromLibsvm(fit, place, fleet);
  if (features === undefined)
    throw place.at('features').error('list the feature columns, or write [] to estimate a level.');
  if (target === undefined) throw place.at('target').error('this key is required.');
  if (fit.width !== undefined) throw place.at('width').error('only LIBSVM data takes a width.');
  return fromTable(fit, features, target, place, fleet);
}
