import { numeral } from '../../../harness/numerals.ts';
import type { Result } from '../../../harness/result.ts';
import { Random } from '../../../math/random.ts';
import type { FitPlan, Rows } from '../../../problems/problem-plan.ts';
import type { Scenario } from '../../../scenario/scenario.ts';
import { counted, grouped } from '../../../scenario/wording.ts';

const ROWS_MAX = 1500;
const TERMS_MAX = 8;

export interface Row {
  node: number;
  /** By column. A sparse row leaves its zeros out. */
  features: Map<number, number>;
  target: number;
  /** That of its node. */
  offset: number;
}

/** A fair sample of the rows that the answer is about. */
export interface RowSample {
  rows: Row[];
  /** "All 400 rows", or "A sample of 1,500 from 8,143 rows". */
  words: string;
}

function featuresOf(rows: Rows, row: number): Map<number, number> {
  const dense = rows.layout === 'dense';
  const [start, end] = dense
    ? [row * rows.width, (row + 1) * rows.width]
    : [rows.starts[row], rows.starts[row + 1]];
  return new Map(
    Array.from(rows.values.subarray(start, end), (value, at) => [
      dense ? at : rows.columns[start + at],
      value,
    ]),
  );
}

/** The rows that a node holds when the run ends: all of its plan's, or its window on a replay. */
function spanOf(
  { plans, samples, network }: Scenario,
  node: number,
  endMs: number,
): [Rows, number, number] | undefined {
  const { cost } = plans[node].problem;
  if (!samples) return 'rows' in cost ? [cost.rows, 0, cost.rows.count] : undefined;
  const rows = samples.replay[node];
  const reboot = network.events.findLast(
    (event) => event.kind === 'restart' && event.node === node && event.atMs <= endMs,
  );
  const end = Math.min(rows.count, Math.floor(endMs / samples.everyMs) + 1);
  const start = Math.max(end - samples.window, Math.ceil((reboot?.atMs ?? 0) / samples.everyMs));
  return [rows, Math.min(start, end), end];
}

export function rowsHeld(scenario: Scenario, { nodes, time }: Result): RowSample {
  const spans = nodes.map(({ up }, node) => (up ? spanOf(scenario, node, 1000 * time) : undefined));
  const total = spans.reduce((sum, span) => sum + (span ? span[2] - span[1] : 0), 0);
  // Drawn at random, since every nth row could fall in step with a daily cycle or with the order of the nodes.
  const random = new Random('rows');
  const { cost } = scenario.plans[0].problem;
  const rows: Row[] = [];
  let left = total;
  spans.forEach((span, node) => {
    if (!span) return;
    const [table, start, end] = span;
    for (let row = start; row < end; row++) {
      if (random.uniform() * left-- >= ROWS_MAX - rows.length) continue;
      const features = featuresOf(table, row);
      if (cost.kind === 'fit' && cost.isWeighted) features.delete(table.width - 1);
      rows.push({ node, features, target: table.targets[row], offset: nodes[node].offset ?? 0 });
    }
  });
  const all = counted(total, 'row');
  return {
    rows,
    words: rows.length < total ? `A sample of ${grouped(rows.length)} from the ${all}` : `The ${all}`,
  };
}

/** w·a + intercept + offset */
export function scoreOf({ features, offset }: Row, { intercept }: FitPlan, x: number[]): number {
  let sum = intercept ? x[x.length - 1] + offset : 0;
  for (const [column, value] of features) sum += x[column] * value;
  return sum;
}

/** The columns that move the score most, strongest first, with their means. */
export function strongestColumns(rows: Row[], x: number[]): { column: number; mean: number }[] {
  const sums = new Map<number, [number, number]>();
  for (const { features } of rows) {
    for (const [column, value] of features) {
      const [sum, squares] = sums.get(column) ?? [0, 0];
      sums.set(column, [sum + value, squares + value * value]);
    }
  }
  return [...sums]
    .map(([column, [sum, squares]]) => {
      const mean = sum / rows.length;
      return { column, mean, strength: x[column] ** 2 * (squares / rows.length - mean * mean) };
    })
    .sort((a, b) => b.strength - a.strength);
}

/** "0.02 × light − 1.4 × heater + 17.9" */
export function formulaOf(variables: string[], { intercept }: FitPlan, x: number[]): string {
  if (x.length > TERMS_MAX) return `a weighted sum of ${counted(x.length - Number(intercept), 'feature')}`;
  const terms = x.map((weight, entry) => {
    const factor = intercept && entry === x.length - 1 ? '' : ` × ${variables[entry]}`;
    return `${weight < 0 ? '−' : '+'} ${numeral(Math.abs(weight), 5)}${factor}`;
  });
  return terms.join(' ').replace(/^\+ /, '').replace(/^− /, '−');
}
