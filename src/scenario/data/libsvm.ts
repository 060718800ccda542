import type { SparseRows } from '../../problems/problem-plan.ts';
import { InputError } from '../input-error.ts';
import { LIMITS } from '../limits.ts';
import type { Place } from '../place.ts';
import { counted, grouped, quote } from '../wording.ts';
import { plainNumber } from './cell.ts';
import { NumberList } from './number-list.ts';
import { TextFile } from './text-file.ts';

/** Reads `label index:value …` lines, with indices from 1. The targets are the labels as written. */
export function readLibsvm(path: string, place?: Place): SparseRows {
  const file = new TextFile(path, LIMITS.dataBytes, place);
  const starts = new NumberList(Int32Array);
  const columns = new NumberList(Int32Array);
  const values = new NumberList(Float64Array);
  const targets = new NumberList(Float64Array);
  let width = 0;
  starts.push(0);
  for (const { number, text } of file.lines()) {
    const [label, ...entries] = text.split('#')[0].trim().split(/\s+/);
    if (label === '') continue;
    if (!Number.isFinite(plainNumber(label))) throw file.error(number, `${quote(label)} is not a label.`);
    for (const entry of entries) {
      const [index, value] = entry.split(':').map(plainNumber);
      if (!(index >= 1 && index <= LIMITS.variables && Number.isFinite(value))) {
        throw file.error(
          number,
          `${quote(entry)} is not index:value, with an index up to ${grouped(LIMITS.variables)}.`,
        );
      }
      columns.push(index - 1);
      values.push(value);
      width = Math.max(width, index);
    }
    targets.push(plainNumber(label));
    starts.push(values.length);
  }
  if (targets.length === 0) throw new InputError(`${file.name} holds ${counted(0, 'row')}.`);
  return {
    layout: 'sparse',
    count: targets.length,
    width,
    starts: starts.view(),
    columns: columns.view(),
    values: values.view(),
    targets: targets.view(),
  };
}
