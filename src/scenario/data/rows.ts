import type { DenseRows, Rows, SparseRows } from '../../problems/problem-plan.ts';

export function denseRows(count: number, width: number): DenseRows {
  return {
    layout: 'dense',
    count,
    width,
    values: new Float64Array(count * width),
    targets: new Float64Array(count),
  };
}

function pickSparse(rows: SparseRows, picked: Int32Array): SparseRows {
  const starts = new Int32Array(picked.length + 1);
  for (const [i, row] of picked.entries())
    starts[i + 1] = starts[i] + rows.starts[row + 1] - rows.starts[row];
  const columns = new Int32Array(starts[picked.length]);
  const values = new Float64Array(columns.length);
  for (const [i, row] of picked.entries()) {
    columns.set(rows.columns.subarray(rows.starts[row], rows.starts[row + 1]), starts[i]);
    values.set(rows.values.subarray(rows.starts[row], rows.starts[row + 1]), starts[i]);
  }
  const targets = Float64Array.from(picked, (row) => rows.targets[row]);
  return { layout: 'sparse', count: picked.length, width: rows.width, starts, columns, values, targets };
}

function pickDense({ width, values, targets }: DenseRows, picked: Int32Array): DenseRows {
  const copy = denseRows(picked.length, width);
  for (let i = 0; i < picked.length; i++) {
    for (let j = 0; j < width; j++) copy.values[i * width + j] = values[picked[i] * width + j];
    copy.targets[i] = targets[picked[i]];
  }
  return copy;
}

/** A copy of some rows, which lets the rest be freed. */
export function pickRows<Kind extends Rows>(rows: Kind, picked: Int32Array): Kind {
  return (rows.layout === 'dense' ? pickDense(rows, picked) : pickSparse(rows, picked)) as Kind;
}

/** Drops the columns from `width` on, on which an answer of that width puts no weight. */
export function withWidth(rows: SparseRows, width: number): SparseRows {
  if (rows.width <= width) return { ...rows, width };
  const starts = new Int32Array(rows.count + 1);
  for (let row = 0; row < rows.count; row++) {
    const kept = rows.columns
      .subarray(rows.starts[row], rows.starts[row + 1])
      .filter((column) => column < width);
    starts[row + 1] = starts[row] + kept.length;
  }
  const inside = (_: number, entry: number): boolean => rows.columns[entry] < width;
  return { ...rows, width, starts, columns: rows.columns.filter(inside), values: rows.values.filter(inside) };
}
