import { numeral } from '../../harness/numerals.ts';
import type { Axis, Block, Chart } from '../page.ts';
import { pageHtml } from '../page-html.ts';
import { lineOf, type Series } from './bands.ts';

export interface FigureChart {
  title: string;
  x: Axis;
  y: Axis;
  /** Several runs are drawn as their median and a band. */
  lines: { name: string; dashed?: boolean; runs: Series[] }[];
}

export interface FigureSection {
  title: string;
  text?: string;
  table?: { head: string[]; rows: (string | number)[][] };
  charts?: FigureChart[];
}

function chartOf({ lines, ...frame }: FigureChart): Chart {
  return {
    ...frame,
    lines: lines.map(({ name, dashed, runs }) => ({
      ...lineOf(name, runs),
      style: dashed ? 'dashed' : undefined,
    })),
  };
}

function blocksOf({ text, table, charts }: FigureSection): Block[] {
  const blocks: Block[] = text ? [{ kind: 'text', text }] : [];
  if (table) {
    const rows = table.rows.map((row) =>
      row.map((cell) => (typeof cell === 'number' ? numeral(cell) : cell)),
    );
    const numeric = [...table.head.keys()].filter((column) =>
      table.rows.some((row) => typeof row[column] === 'number'),
    );
    blocks.push({ kind: 'table', table: { head: table.head, rows, numeric } });
  }
  if (charts) blocks.push({ kind: 'charts', charts: charts.map(chartOf) });
  return blocks;
}

/** Any tables and curves as one offline page, in the look of the reports. */
export function figuresHtml({
  title,
  summary,
  sections,
}: {
  title: string;
  summary: string;
  sections: FigureSection[];
}): string {
  return pageHtml({
    title,
    label: 'figures',
    sections: [
      { blocks: [{ kind: 'text', text: summary }] },
      ...sections.map((section) => ({ title: section.title, blocks: blocksOf(section) })),
    ],
  });
}
