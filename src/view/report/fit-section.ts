import { clipped, numeral, percent } from '../../harness/numerals.ts';
import type { NodeResult, Result } from '../../harness/result.ts';
import { counted } from '../../scenario/wording.ts';
import type { Block, Cell, Section } from '../page.ts';

/** 95% of a normal distribution lies within this many standard deviations. */
const NORMAL_95 = 1.959964;
const ROWS_MAX = 200;
const NODES_UNFOLDED_MAX = 12;

/** Cornish and Fisher's expansion of Student's 97.5% point, which is within 1% from 3 degrees of freedom. */
export function student95(freedom: number): number {
  if (freedom < 3) return freedom < 2 ? 12.7062 : 4.3027;
  const z = NORMAL_95;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ];
  return terms.reduce((sum, term, order) => sum + term / freedom ** (order + 1), z);
}

function intervalBlocks({ statistics, variables, nodes }: Result, x: number[]): Block[] {
  if (!statistics) return [];
  const { rows, standardErrors, residualDeviation, r2, note } = statistics;
  const facts: [string, string][] = [['rows', numeral(rows, 9)]];
  if (residualDeviation !== undefined) facts.push(['residual deviation', numeral(residualDeviation)]);
  if (r2 !== undefined) facts.push(['R²', numeral(r2, 5)]);
  const blocks: Block[] = [{ kind: 'facts', facts }];
  if (note) blocks.push({ kind: 'text', text: note, severity: 'warn' });
  if (!standardErrors) return blocks;
  const levels = nodes.filter(({ offset }) => offset !== undefined).length;
  const reach =
    residualDeviation === undefined ? NORMAL_95 : student95(rows - x.length - Math.max(0, levels - 1));
  const body = variables.slice(0, ROWS_MAX).map((name, j): Cell[] => {
    const ends = [x[j] - reach * standardErrors[j], x[j] + reach * standardErrors[j]];
    // Enough digits to tell the ends apart.
    const digits = Math.min(
      15,
      Math.max(4, 2 + Math.ceil(Math.log10(Math.abs(x[j]) / standardErrors[j] || 1))),
    );
    const extent = Math.max(...ends.map(Math.abs)) || 1;
    return [
      clipped(name, 80),
      numeral(x[j], digits),
      numeral(standardErrors[j], 3),
      ...ends.map((end) => numeral(end, digits)),
      {
        text: ends[0] <= 0 && ends[1] >= 0 ? 'may be 0' : 'not 0',
        span: [ends[0] / extent, x[j] / extent, ends[1] / extent],
      },
    ];
  });
  return [
    ...blocks,
    {
      kind: 'table',
      table: {
        head: ['variable', 'value', 'standard error', '95% from', 'to', 'against 0'],
        rows: body,
        numeric: [1, 2, 3, 4],
      },
    },
    {
      kind: 'text',
      severity: 'faint',
      text: "Each interval is drawn to a scale of its own, with a mark at 0. They assume independent rows. A sensor's rows seldom are, and the true intervals are then wider.",
    },
  ];
}

function nodeBlocks({ nodes, standouts = [] }: Result): Block[] {
  const odd = new Map(standouts.map(({ id, message }) => [id, message]));
  const reporters = nodes
    .filter(({ fit }) => fit)
    .sort((a, b) => Number(odd.has(b.id)) - Number(odd.has(a.id)));
  if (reporters.length === 0) return [];
  const columns: [string, (node: NodeResult) => number | undefined, (value: number) => string][] = [
    ['rows', ({ fit }) => fit?.rows, (value) => numeral(value, 9)],
    ['offset', ({ offset }) => offset, numeral],
    [
      'mean residual',
      ({ fit, offset }) => (offset === undefined ? fit?.bias : undefined),
      (value) => numeral(value, 3),
    ],
    ['RMS residual', ({ fit }) => fit?.rmse, (value) => numeral(value, 3)],
    ['labels right', ({ fit }) => fit?.accuracy, percent],
  ];
  const shown = columns.filter(([, read]) => read(reporters[0]) !== undefined);
  const rows = reporters
    .slice(0, ROWS_MAX)
    .map((node): Cell[] => [
      clipped(node.id, 80),
      ...shown.map(([, read, write]) => write(read(node) ?? Number.NaN)),
      ...(odd.size > 0 ? [{ text: odd.get(node.id) ?? '', severity: 'warn' } as const] : []),
    ]);
  const named = standouts
    .slice(0, NODES_UNFOLDED_MAX)
    .map(({ id, message }) => `Node ${clipped(id, 80)} ${message}.`);
  const isFolded = rows.length > NODES_UNFOLDED_MAX;
  return [
    ...(isFolded && named.length > 0
      ? [{ kind: 'text', text: named.join('\n'), severity: 'warn' } as const]
      : []),
    {
      kind: 'table',
      folded: isFolded ? `The fit to the rows of ${counted(rows.length, 'node')}` : undefined,
      table: {
        head: ['node', ...shown.map(([name]) => name), ...(odd.size > 0 ? ['stands out'] : [])],
        rows,
        numeric: shown.map((_, i) => i + 1),
      },
    },
  ];
}

/** How good a fit is. It has no blocks for other problems. */
export function fitSection(result: Result, x: number[] | undefined): Section {
  return {
    title: 'How good the fit is',
    blocks: [...(x ? intervalBlocks(result, x) : []), ...nodeBlocks(result)],
  };
}
