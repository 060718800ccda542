import { existsSync, statSync } from 'node:fs';
import type { LossKind } from '../../../problems/losses/loss.ts';
import type { DenseRows, Rows, SparseRows } from '../../../problems/problem-plan.ts';
import type { Column } from '../../data/column.ts';
import { labelValue, sideOf } from '../../data/labels.ts';
import { readLibsvm } from '../../data/libsvm.ts';
import { columnFinder, readTable } from '../../data/read-table.ts';
import { pickRows, withWidth } from '../../data/rows.ts';
import type { TargetRule } from '../../data/target.ts';
import { type Design, designOf } from '../../fit/design.ts';
import type { Place } from '../../place.ts';
import type { ProblemOf } from '../../schema/problem-schema.ts';
import { grouped, nearest, quote } from '../../wording.ts';
import type { Fleet, FleetProblem } from '../fleet-problem.ts';
import { withRules } from './column-rules.ts';
import { dealRows, isPerNode, pathFor } from './deal-rows.ts';
import { LabelCensus } from './label-census.ts';
import { dealCostRows, type RowShape, rowsOf } from './table-rows.ts';

/** A `fit` section, and what its loss takes for a target. */
type Fit = ProblemOf<'fit'> & { takes: LossKind['target'] };

interface FitData extends Pick<FleetProblem, 'test' | 'live'> {
  features: string[];
  /** The columns that were read as written dates, if any row was read. */
  dated?: string[];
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

function negativeCount(count: number): string {
  return `the count ${count} is negative, and the poisson loss takes counts.`;
}

function targetShape(fit: Fit, name: string, place: Place, fleet: Fleet): Omit<RowShape, 'values'> {
  if (fit.takes === 'label') return labelShape(fit, name, place, fleet);
  if (fit.takes === 'number') return { target: { name, place } };
  return {
    target: { name, place },
    targetsOf: (table, column) =>
      new Float64Array(table.count).map((_, row) => {
        const count = table.number(row, column);
        if (count >= 0) return count;
        throw table.error(
          row,
          `in ${quote(name)}, ${negativeCount(count)} To leave such rows out, give a range in problem.valid.`,
        );
      }),
  };
}

/** A name is a column's if the scenario gives it a source or a range, or if the data has it. */
function designFor(fit: Fit, features: string[], target: string, place: Place, fleet: Fleet): Design {
  const { data, weight, dateOrder, valid } = fit;
  const nodes =
    fleet.only === undefined && isPerNode(data ?? '') ? [...fleet.roster.ids.keys()] : [fleet.only ?? 0];
  const path = nodes
    .map((node) => data && pathFor(node, data, fleet))
    .find((path) => path && statSync(path, { throwIfNoEntry: false })?.size);
  const isInFile =
    path && columnFinder({ path, place: place.at('data'), columns: [{ name: target, place }] });
  return designOf(
    { features, weight, dateOrder },
    (name) => valid.has(name) || fleet.sourced?.includes(name) || (isInFile ? isInFile(name) : false),
  );
}

/** Each column is blamed on the first feature that needs it. */
function columnsOf({ keys, columns, dates, names, terms }: Design, place: Place): Column[] {
  const blamed = new Map<number, number>();
  for (let j = 0, feature = 0; j < names.length; j++) {
    for (const { column } of terms[j]) if (!blamed.has(column)) blamed.set(column, feature);
    if (names[j] !== `${keys.features[feature]}.sin`) feature++;
  }
  return columns.map((name, i) => {
    const feature = blamed.get(i);
    return {
      name,
      date: dates[i],
      place: feature === undefined ? place.at('weight') : place.at('features', feature),
    };
  });
}

function fromTable(fit: Fit, features: string[], target: string, place: Place, fleet: Fleet): FitData {
  place.at('features').requireDistinct(features);
  const design = designFor(fit, features, target, place, fleet);
  if (target === fit.weight) throw place.at('weight').error('the target cannot be the weight.');
  if (design.columns.includes(target))
    throw place.at('target').error(`${quote(target)} is also one of the features.`);
  let dated: string[] | undefined;
  const plain: RowShape = {
    values: columnsOf(design, place),
    design,
    inspect(table) {
      if (table.count === 0) return;
      const own = design.columns.filter((_, j) => design.dates[j]?.isValue && table.isDated(j));
      const odd = dated && [...own, ...dated].find((name) => own.includes(name) !== dated?.includes(name));
      if (odd)
        throw table.error(
          0,
          `${quote(odd)} holds dates in one file and numbers in another. Write it alike in all.`,
        );
      dated = own;
    },
    ...targetShape(fit, target, place.at('target'), fleet),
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
  const rule: TargetRule =
    fit.takes === 'label' ? { kind: 'label', positive: fit.positive } : { kind: fit.takes };
  return {
    features: design.names,
    dated,
    held,
    dealt,
    test,
    live: { columns: [...design.columns, target], design, rules, target: rule, replay: dealt },
  };
}

function fromLibsvm(fit: Fit, place: Place, fleet: Fleet): FitData {
  const { data } = fit;
  const { roster, loading, only } = fleet;
  if (data === undefined) throw place.at('data').error('this key is required.');
  const stray =
    (['owner', 'weight', 'dateOrder'] as const).find((key) => fit[key] !== undefined) ??
    (fit.valid.size > 0 && 'valid');
  if (stray)
    throw place.at(stray).error('LIBSVM data has no columns. For a table, give "features" and "target".');
  const isLabelled = fit.takes === 'label';
  const census = new LabelCensus(place.at('data'));
  const read = (path: string, key: string, mayBeEmpty: boolean): SparseRows => {
    const rows = readLibsvm(path, { place: place.at(key), loading, mayBeEmpty });
    if (isLabelled && fit.positive === undefined) census.add(rows.targets);
    const negative = fit.takes === 'count' ? rows.targets.find((count) => count < 0) : undefined;
    if (negative !== undefined) throw place.at(key).error(negativeCount(negative));
    if (isLabelled) rows.targets = rows.targets.map((label) => sideOf(String(label), fit.positive));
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
