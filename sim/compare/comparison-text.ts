import { byteSize, numeral } from '../../src/harness/numerals.ts';
import { counted, listed, printable } from '../../src/scenario/wording.ts';
import { COSTS, type Comparison, type CostName, type SolverRecord, type Spread } from './comparison.ts';

const BUDGETS_SHOWN = 4;

function errorText(error: number): string {
  return Number.isFinite(error) ? error.toExponential(1).replace('e+', 'e') : '-';
}

/** 1,234,567 as 1.23M. */
function countText(count: number): string {
  return count.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
}

/** The median, and half the distance between the quartiles as a share of it. */
function spreadText({ low, median, high }: Spread, text: (value: number) => string): string {
  const percent = Math.round((50 * (high - low)) / median);
  return percent > 0 && Number.isFinite(percent) ? `${text(median)} ±${numeral(percent)}%` : text(median);
}

/** Pads the cells into columns, two spaces apart. */
export function alignedRows(rows: string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const aligned = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column])).join('  '));
  return aligned.map((line) => line.trimEnd()).join('\n');
}

function endTable(solvers: SolverRecord[]): string {
  const rows = solvers.map((record) => [
    record.solver,
    Object.entries(record.statuses)
      .map(([status, count]) => `${count} ${status}`)
      .join(', '),
    spreadText(record.error, errorText),
    spreadText(record.frames, countText),
    spreadText(record.bytes, byteSize),
    spreadText(record.gradients, countText),
  ]);
  return alignedRows([['at the end', 'runs', 'error', ...COSTS], ...rows]);
}

function budgetTable(solvers: SolverRecord[], cost: CostName): string {
  const budgets = solvers[0].errorAfter[cost].map(({ spent }) => spent);
  // The columns run from the budget within which the thriftiest solver ends to the largest.
  const least = Math.min(...solvers.map((record) => record[cost].median));
  const last = budgets.length - 1;
  const first = Math.max(
    0,
    Math.min(
      budgets.findIndex((spent) => spent >= least),
      last - BUDGETS_SHOWN + 1,
    ),
  );
  const steps = Array.from({ length: BUDGETS_SHOWN }, (_, i) => (i * (last - first)) / (BUDGETS_SHOWN - 1));
  const shown = [...new Set(steps.map((step) => first + Math.round(step)))];
  const label = (spent: number): string =>
    cost === 'bytes' ? byteSize(spent) : `${countText(spent)} ${cost}`;
  // A run that a limit cut short says nothing of what more would have bought.
  const cell = (record: SolverRecord, place: number): string =>
    record.statuses.budget && budgets[place] > record[cost].max
      ? 'not run'
      : spreadText(record.errorAfter[cost][place].error, errorText);
  const rows = solvers.map((record) => [record.solver, ...shown.map((place) => cell(record, place))]);
  return alignedRows([['error after', ...shown.map((place) => label(budgets[place]))], ...rows]);
}

/** A comparison for people to read. It has no line end after the last line. */
export function comparisonText({ name, seeds, framesMax, solvers, skipped, warnings }: Comparison): string {
  const limit = framesMax === undefined ? '' : `, for at most ${counted(framesMax, 'frame')}`;
  const heading = [
    `${printable(name)}: ${counted(seeds.length, 'run')} of each solver, from seed ${seeds[0]}${limit}.`,
    'Each figure is a median, ± half the distance between the quartiles.',
    'The error is the furthest that a node lies from the pooled optimum, relative to its size.',
  ];
  const notes = warnings.map((warning) => `warning: ${printable(warning)}`);
  if (skipped.length > 0) notes.unshift(`Left out, as unfit for this problem: ${listed(skipped)}.`);
  return [
    heading.join('\n'),
    endTable(solvers),
    ...COSTS.map((cost) => budgetTable(solvers, cost)),
    notes.join('\n'),
  ]
    .join('\n\n')
    .trimEnd();
}
