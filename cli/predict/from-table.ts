import type { Column } from '../../src/scenario/data/column.ts';
import { sideOf } from '../../src/scenario/data/labels.ts';
import { readLibsvm } from '../../src/scenario/data/libsvm.ts';
import { columnFinder, readTable } from '../../src/scenario/data/read-table.ts';
import { isMissing } from '../../src/scenario/data/text/cell.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { Loading } from '../../src/scenario/loading.ts';
import { Place } from '../../src/scenario/place.ts';
import { entriesOf } from '../../src/scenario/problem/rows/table-rows.ts';
import type { Predictor, Print } from './predictor.ts';

/** The place to blame where no key of a scenario is. */
const NOWHERE = new Place('');

/** The targets by line. They are read apart, since a row without one is what a prediction is for. */
function readTargets(
  path: string,
  target: Column,
  known: Column[],
  { answer, loss, warn }: Predictor,
): Map<number, number> {
  const { positive } = answer.model;
  const holds =
    loss.target === 'label' ? (label: string) => !Number.isNaN(sideOf(label, positive)) : undefined;
  try {
    const table = readTable(
      { path, place: NOWHERE, columns: [{ ...target, holds }, ...known], mayBeEmpty: true },
      new Loading('.'),
    );
    const valueAt = (row: number): number =>
      holds ? sideOf(table.word(row, 0), positive) : table.number(row, 0);
    return new Map(Array.from({ length: table.count }, (_, row) => [table.lineOf(row), valueAt(row)]));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`there are no residuals: ${error.message}`);
    return new Map();
  }
}

export function predictTable(path: string, predictor: Predictor, print: Print): void {
  const { owner, warn } = predictor;
  const hasColumn = columnFinder({ path, place: NOWHERE, columns: [] });
  const { columns: names, rules, design } = predictor.layout(hasColumn);
  const inputs = names.map(
    (name, i): Column => ({ name, place: NOWHERE, rule: rules[i], date: design.dates[i] }),
  );
  const [target] = inputs.splice(-1);
  const owners: Column[] =
    owner !== undefined && hasColumn(owner)
      ? [{ name: owner, place: NOWHERE, holds: (id) => !isMissing(id) }]
      : [];
  const hasTargets = hasColumn(target.name) || /^\$\d+$/.test(target.name);
  const targets = hasTargets ? readTargets(path, target, inputs, predictor) : undefined;
  // A level has no features, and then the target's column marks the rows.
  const columns = inputs.length + owners.length > 0 ? [...inputs, ...owners] : [target];
  const loading = new Loading('.');
  const table = readTable({ path, place: NOWHERE, columns }, loading);
  for (const warning of loading.warnings) warn(warning);
  const entries = entriesOf(table, inputs.length, design);
  for (let row = 0; row < table.count; row++) {
    const id = owners.length > 0 ? table.word(row, inputs.length) : undefined;
    const line = table.lineOf(row);
    const values = entries(row);
    const fault = typeof values === 'string' ? `${values}.` : id && predictor.faultOfOwner(id);
    if (fault) warn(table.error(row, `the row is left out, as ${fault}`).message);
    else print(line, predictor.ofRow(values as Float64Array, targets?.get(line), id), hasTargets);
  }
}

/** LIBSVM rows are numbered as they come, and have a label each. */
export function predictSparse(path: string, predictor: Predictor, print: Print): void {
  const { x, model } = predictor.answer;
  const loading = new Loading('.');
  const { count, starts, columns, values, targets } = readLibsvm(path, {
    place: NOWHERE,
    loading,
    mayBeEmpty: false,
  });
  for (const warning of loading.warnings) predictor.warn(warning);
  const width = x.length - Number(model.intercept);
  for (let row = 0; row < count; row++) {
    let score = model.intercept ? x[width] : 0;
    for (let at = starts[row]; at < starts[row + 1]; at++)
      if (columns[at] < width) score += x[columns[at]] * values[at];
    const target =
      predictor.loss.target === 'label' ? sideOf(String(targets[row]), model.positive) : targets[row];
    print(row + 1, predictor.ofScore(score, target), true);
  }
}
