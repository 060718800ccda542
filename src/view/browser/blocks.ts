import type { Block, Cell, Table } from '../page.ts';
import { chartKey, chartView } from './chart.ts';
import { html, listView, type View } from './elements.ts';
import { networkView } from './network.ts';

type BlockOf<Kind> = Extract<Block, { kind: Kind }>;

function intervalElement([low, point, high]: number[]): HTMLElement {
  const [bar, dot] = [html('span', 'reach'), html('span', 'point')];
  Object.assign(bar.style, { left: `${50 + 50 * low}%`, width: `${50 * (high - low)}%` });
  dot.style.left = `${50 + 50 * point}%`;
  return html('span', 'interval', bar, dot);
}

function tableElement({ head, rows, numeric = [] }: Table): HTMLElement {
  const rowOf = (tag: 'th' | 'td', cells: Cell[]): HTMLElement =>
    html(
      'tr',
      '',
      ...cells.map((cell, column) => {
        const { text, severity = '', span } = typeof cell === 'string' ? { text: cell } : cell;
        const look = numeric.includes(column) ? 'numeric' : text.length > 40 ? 'prose' : '';
        return html(tag, `${look} ${severity}`.trim(), span ? intervalElement(span) : '', text);
      }),
    );
  const body = html('tbody', '', ...rows.map((row) => rowOf('td', row)));
  return html('table', '', html('thead', '', rowOf('th', head)), body);
}

function tableView({ folded }: BlockOf<'table'>): View<BlockOf<'table'>> {
  const scroller = Object.assign(html('div', 'card scroller'), { tabIndex: 0 });
  return {
    element: folded ? html('details', '', html('summary', '', folded), scroller) : scroller,
    show: ({ table }) => scroller.replaceChildren(tableElement(table)),
  };
}

function chartsView(first: BlockOf<'charts'>): View<BlockOf<'charts'>> {
  let { charts } = first;
  const grid = listView(html('div', 'charts'), chartKey, chartView);
  const log = Object.assign(html('input'), { type: 'checkbox', checked: Boolean(charts[0]?.x.log) });
  const draw = (): void => {
    grid.element.dataset.columns = charts.length === 4 ? '2' : String(Math.min(3, charts.length));
    grid.show(
      charts.map((chart) => (first.logSwitch ? { ...chart, x: { ...chart.x, log: log.checked } } : chart)),
    );
  };
  log.onchange = draw;
  return {
    element: html(
      'div',
      '',
      grid.element,
      first.logSwitch ? html('label', 'switch', log, 'logarithmic x axes') : '',
    ),
    show(block) {
      charts = block.charts;
      draw();
    },
  };
}

function wordsOf(block: BlockOf<'verdict' | 'facts' | 'text'>): HTMLElement {
  switch (block.kind) {
    case 'verdict':
      return html(
        'div',
        `verdict ${block.severity}`,
        html('strong', '', block.headline),
        html('p', '', block.text),
        block.answer ? html('p', 'answer', block.answer) : '',
      );
    case 'facts':
      return html(
        'dl',
        'facts',
        ...block.facts.map(([label, value]) => html('div', '', html('dt', '', label), html('dd', '', value))),
      );
    case 'text':
      return html('p', block.severity, block.text);
  }
}

export function blockView(first: Block): View<Block> {
  if (first.kind === 'table') return tableView(first);
  if (first.kind === 'charts') return chartsView(first);
  if (first.kind === 'network') {
    const network = networkView(first.map);
    return { element: network.element, show: ({ map }: BlockOf<'network'>) => network.show(map) };
  }
  const element = html('div');
  return { element, show: (block: typeof first) => element.replaceChildren(wordsOf(block)) };
}
