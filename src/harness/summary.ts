import { largest } from '../math/vector.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { counted, grouped, printable } from '../scenario/wording.ts';
import { meanOf } from './estimates.ts';
import { byteSize, duration, numeral, percent } from './numerals.ts';
import type { LoopResult, Result } from './result.ts';
import { shareRows } from './share/share-result.ts';
import { airtimeText, shippingText } from './traffic-text.ts';
import { trustedEntries } from './trusted-digits.ts';

const VARIABLES_SHOWN_MAX = 20;

type Row = [label: string, value: string];

export function exitCodeOf({ status }: Result, { stop }: Scenario): 0 | 1 {
  return status === 'converged' || (status === 'budget' && stop.tolerance === 0) ? 0 : 1;
}

/** A result for people to read. It has no line end after the last line. */
export function summarise(result: Result): string {
  const paragraphs = [
    [`${result.status}: ${result.message}`],
    answerLines(result),
    ...fitParagraphs(result),
    table(factRows(result)),
    result.warnings.map((warning) => `warning: ${warning}`),
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(printable).join('\n'))
    .join('\n\n');
}

/** Other statuses leave no answer, and numbers under them would pass for one. So would the zeros of the start. */
function hasAnswer({ status, nodes }: Result): boolean {
  return (
    status === 'converged' || (status === 'budget' && nodes.some(({ x }) => x.some((entry) => entry !== 0)))
  );
}

/** A large entry, such as the intercept under Unix time, cancels against the others, so all need more digits. */
function digitsFor(answer: Float64Array): number {
  return Math.min(15, Math.max(7, Math.ceil(Math.log10(largest(answer))) + 3));
}

function loopLines({ names, states }: LoopResult): string[] {
  const rows = names.slice(0, VARIABLES_SHOWN_MAX).map((name, i): Row => {
    const course = states.map((state) => state[i]);
    const [least, most] = [Math.min, Math.max].map((pick) => course.reduce((a, b) => pick(a, b)));
    const [first, last, low, high] = [course[0], course[course.length - 1], least, most].map((value) =>
      numeral(value, 4),
    );
    return [name, `from ${first} to ${last}, and always between ${low} and ${high}`];
  });
  return table(rows);
}

function answerLines(result: Result): string[] {
  if (result.loop) return loopLines(result.loop);
  if (!hasAnswer(result)) return [];
  const { variables, digits } = result;
  if (digits === 0) return ['  --json lists the point.'];
  if (result.solver === 'share') return table(shareRows(result, VARIABLES_SHOWN_MAX));
  const estimates = result.nodes
    .filter(({ up, x }) => up && x.length > 0)
    .map(({ x }) => Float64Array.from(x));
  const mean = meanOf(estimates, variables.length);
  const shown = digits === undefined ? mean : trustedEntries([...mean], variables, digits);
  const order = variables.map((_, variable) => variable);
  const hidden = variables.length - VARIABLES_SHOWN_MAX;
  if (hidden > 0) order.sort((a, b) => Math.abs(mean[b]) - Math.abs(mean[a]));
  const errors = result.statistics?.standardErrors;
  const rows = order
    .slice(0, VARIABLES_SHOWN_MAX)
    .map((variable) => [
      variables[variable],
      signed(shown[variable], digitsFor(mean)),
      ...(errors ? [numeral(errors[variable], 4)] : []),
    ]);
  if (errors) rows.unshift(['variable', ' value', 'standard error']);
  const rest = hidden > 0 ? [`  and ${grouped(hidden)} smaller ones, which --json lists`] : [];
  return [...table(rows), ...rest];
}

function signed(value: number | undefined, digits: number): string {
  if (value === undefined) return ' too small to tell';
  return `${value < 0 ? '' : ' '}${numeral(value, digits)}`;
}

/** The statistics, the offsets and the nodes that stand out. */
function fitParagraphs({ statistics, nodes, standouts = [] }: Result): string[][] {
  const { rows, residualDeviation, r2, standardErrors, note } = statistics ?? {};
  const figures: Row[] = [];
  if (rows) figures.push(['rows', `${grouped(rows)}${standardErrors ? ', taken to be independent' : ''}`]);
  if (residualDeviation !== undefined) figures.push(['residual deviation', numeral(residualDeviation, 5)]);
  if (r2 !== undefined) figures.push(['R²', numeral(r2, 6)]);
  const offsets = nodes.flatMap(({ id, offset }) => (offset === undefined ? [] : { id, offset }));
  if (offsets.length > VARIABLES_SHOWN_MAX) offsets.sort((a, b) => Math.abs(b.offset) - Math.abs(a.offset));
  const rest = (list: unknown[], noun: string): string[] =>
    list.length > VARIABLES_SHOWN_MAX
      ? [`  and ${grouped(list.length - VARIABLES_SHOWN_MAX)} ${noun}, which --json lists`]
      : [];
  const levels = offsets.slice(0, VARIABLES_SHOWN_MAX).map(({ id, offset }) => [id, signed(offset, 4)]);
  return [
    [...table(figures), ...(note ? [`  ${note}`] : [])],
    levels.length > 0 ? [...table([['node', ' offset'], ...levels]), ...rest(offsets, 'smaller ones')] : [],
    [
      ...standouts
        .slice(0, VARIABLES_SHOWN_MAX)
        .map(({ id, message }) => `  Node ${id} stands out: it ${message}.`),
      ...rest(standouts, 'more'),
    ],
  ];
}

function factRows(result: Result): Row[] {
  const { nodes, frames, test, tracking, lambda, disagreement } = result;
  const busiest = nodes.reduce((most, node) => (node.frames > most.frames ? node : most));
  const up = nodes.filter((node) => node.up).length;
  const rows: Row[] = [
    [
      'solver',
      `${result.solver}, seed ${result.seed}${lambda === undefined ? '' : `, λ = ${numeral(lambda, 6)}`}`,
    ],
    ['nodes', `${grouped(up)} of ${grouped(nodes.length)} up`],
    [
      'agreement',
      disagreement < 1e-14 ? 'exact' : `within ${numeral(disagreement, 2)} of the mean, relative`,
    ],
    ['time', `${duration(result.time)}, ${counted(result.iterations, 'iteration')}`],
    ['traffic', `${counted(frames, 'frame')}, ${byteSize(result.bytes)}`],
  ];
  // Each node of a share has an answer of its own.
  if (result.solver === 'share') rows.splice(2, 1);
  if (frames > 0) {
    rows.push([
      'busiest',
      `node ${busiest.id}: ${counted(busiest.frames, 'frame')}, ${byteSize(busiest.bytes)}`,
    ]);
  }
  const delay = result.loop?.delay;
  if (delay)
    rows.push([
      'delay',
      `${duration(delay.mean)} from measurement to input, ${duration(delay.worst)} at worst`,
    ]);
  if (result.airtime !== undefined) rows.push(['airtime', airtimeText(result)]);
  if (result.shipping) rows.push(['shipping', shippingText(result, result.shipping)]);
  if (!hasAnswer(result) || result.jobs) return rows;
  rows.push(['objective', numeral(result.objective, 7)]);
  if (test) {
    const score =
      test.accuracy === undefined
        ? `root-mean-square error ${numeral(test.rmse ?? null, 4)}`
        : `${percent(test.accuracy, 4)} right`;
    rows.push(['test', `${score} on ${grouped(test.rows)} held-out rows`]);
  }
  if (tracking) {
    rows.push([
      'tracking',
      `relative error ${numeral(tracking.mean, 2)} on average, ${numeral(tracking.worst, 2)} at worst`,
    ]);
  }
  return rows;
}

function table(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0]?.map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  return cells.map((row) =>
    `  ${row.map((cell, column) => cell.padEnd(widths[column])).join('  ')}`.trimEnd(),
  );
}
