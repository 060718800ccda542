import type { DenseRows, ProblemPlan } from '../../problems/problem-plan.ts';

/** A gradient method needs about this many steps for each digit of the answer. */
const CONDITION_MAX = 1e6;

interface Moments {
  squares: number;
  /** The sum of squares about the mean. */
  scatter: number;
}

function momentsOf(parts: DenseRows[], column: number): Moments {
  let [count, mean, scatter] = [0, 0, 0];
  for (const { values, width } of parts) {
    for (let at = column; at < values.length; at += width) {
      const gap = values[at] - mean;
      mean += gap / ++count;
      scatter += gap * (values[at] - mean);
    }
  }
  return { squares: scatter + count * mean * mean, scatter };
}

/**
 * The features to blame, if the sizes and offsets of a fit's columns alone put the condition number of
 * the pooled Gram matrix beyond the reach of a gradient method.
 */
export function badlyScaledFeatures(plans: ProblemPlan[]): number[] {
  const fits = plans.flatMap(({ cost }) => (cost.kind === 'fit' ? [cost] : []));
  const parts = fits.flatMap(({ rows }) => (rows.layout === 'dense' ? [rows] : []));
  if (parts.length === 0) return [];
  const { intercept } = fits[0];
  const l2 = fits[0].l2 * fits.length;
  const count = parts.reduce((sum, rows) => sum + rows.count, 0);
  const columns = Array.from({ length: plans[0].dimension - Number(intercept) }, (_, j) =>
    momentsOf(parts, j),
  );
  const steepest = columns.reduce((most, { squares }) => Math.max(most, squares), intercept ? count : 0);
  const flattest = columns.map(({ squares, scatter }) => {
    // A constant column leaves the answer undetermined, which slows nothing down.
    if (scatter <= 1e-20 * squares) return Infinity;
    // The second direction trades the intercept against the column's mean.
    return intercept ? Math.min(scatter + l2, (count * (scatter + l2)) / (squares + l2)) : squares + l2;
  });
  const flat = flattest.map((curvature) => steepest > CONDITION_MAX * curvature);
  if (!flat.includes(true)) return [];
  return [...columns.keys()].filter((j) => flat[j] || columns[j].squares === steepest);
}
