import { byteSize, clipped, duration, numeral, percent } from '../../harness/numerals.ts';
import type { FleetStatus, NodeResult, Result } from '../../harness/result.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import { counted, grouped, listed } from '../../scenario/wording.ts';
import type { Block, Severity } from '../page.ts';
import { quantile } from '../quantile.ts';

import { ROUNDING } from './progress.ts';

const VARIABLES_LISTED = 200;
const VARIABLES_SPELT_OUT = 6;
const WARNINGS_MAX = 20;

export const HEADLINES: Record<FleetStatus, [Severity, string]> = {
  converged: ['good', 'Converged'],
  budget: ['warn', 'Stopped at a limit'],
  partitioned: ['bad', 'Partitioned: the fleet has split'],
  infeasible: ['bad', 'Infeasible: the constraints conflict'],
  unbounded: ['bad', 'Unbounded: there is no best answer'],
  diverged: ['bad', 'Diverged'],
};

/** The node whose estimate is nearest the median one. A mean could be an answer that nobody holds. */
export function typicalNode({ nodes, variables }: Result): NodeResult | undefined {
  const holders = nodes.filter(({ up, x }) => up && x.length > 0 && x.every(Number.isFinite));
  const centre = variables.slice(0, VARIABLES_LISTED).map((_, entry) =>
    quantile(
      holders.map(({ x }) => x[entry]),
      0.5,
    ),
  );
  const gaps = holders.map(({ x }) => Math.hypot(...centre.map((value, entry) => x[entry] - value)));
  return holders[gaps.indexOf(quantile(gaps, 0))];
}

function factsOf(result: Result): Block {
  const { nodes, test, tracking, status, airtime, collisions, shipping } = result;
  const up = nodes.filter((node) => node.up).length;
  const facts: [string, string][] = [
    ['solver', result.solver],
    ['nodes up', `${grouped(up)} of ${grouped(nodes.length)}`],
    ['time', duration(result.time)],
    ['iterations', grouped(result.iterations)],
    ['frames', grouped(result.frames)],
    ['bytes', byteSize(result.bytes)],
  ];
  if (airtime !== undefined) facts.push(['airtime', duration(airtime)]);
  if (collisions !== undefined) facts.push(['collisions', grouped(collisions)]);
  if (shipping) facts.push(['frames to ship the rows', grouped(shipping.frames)]);
  if (result.solver !== 'share')
    facts.push(['disagreement', result.disagreement < ROUNDING ? 'none' : numeral(result.disagreement, 2)]);
  if (HEADLINES[status][0] === 'bad' || result.jobs) return { kind: 'facts', facts };
  facts.push(['objective', numeral(result.objective, 6)]);
  if (test?.accuracy !== undefined) facts.push(['held-out rows right', percent(test.accuracy)]);
  if (test?.rmse !== undefined) facts.push(['held-out RMS error', numeral(test.rmse)]);
  if (tracking) facts.push(['mean tracking error', numeral(tracking.mean, 2)]);
  return { kind: 'facts', facts };
}

function variablesTable({ nodes, variables }: Result, x: number[]): Block {
  const order = [...variables.keys()];
  const whole = order.length <= VARIABLES_LISTED;
  if (!whole) order.sort((a, b) => Math.abs(x[b]) - Math.abs(x[a]));
  const rows = order.slice(0, VARIABLES_LISTED).map((entry) => {
    const held = nodes.flatMap((node) => (node.up ? (node.x[entry] ?? []) : []));
    const values = [x[entry], quantile(held, 0), quantile(held, 1)];
    return [clipped(variables[entry], 80), ...values.map((value) => numeral(value, 7))];
  });
  return {
    kind: 'table',
    folded: whole
      ? 'Every variable, and its range over the nodes'
      : `The ${VARIABLES_LISTED} largest of ${counted(order.length, 'variable')}`,
    table: { head: ['variable', 'value', 'lowest node', 'highest node'], rows, numeric: [1, 2, 3] },
  };
}

/** A point as words, for the problems that have no better ones. */
export function spellOut(variables: string[], x: number[]): string {
  const shown = variables
    .slice(0, VARIABLES_SPELT_OUT)
    .map((name, entry) => `${name} = ${numeral(x[entry], 5)}`);
  return listed(shown, 'and', variables.length);
}

/** Left out where there is none, since numbers would pass for one. `words` is `Picture.answer`. */
export function answerSentence({ status }: Result, words: string | undefined): string | undefined {
  if (words === undefined || HEADLINES[status][0] === 'bad') return undefined;
  return `${status === 'converged' ? 'The answer' : 'The estimate so far'}: ${words}.`;
}

export function verdictBlocks(scenario: Scenario, result: Result, answer: string | undefined): Block[] {
  const { status, message, warnings } = result;
  const [severity, headline] = HEADLINES[status];
  const x = answer && !scenario.site && typicalNode(result)?.x;
  const planned = status === 'budget' && scenario.stop.tolerance === 0;
  const text = message.charAt(0).toUpperCase() + message.slice(1);
  return [
    { kind: 'verdict', severity: planned ? 'faint' : severity, headline, text, answer },
    factsOf(result),
    ...warnings
      .slice(0, WARNINGS_MAX)
      .map((warning): Block => ({ kind: 'text', text: `Warning: ${warning}`, severity: 'warn' })),
    ...(x ? [variablesTable(result, x)] : []),
  ];
}
