import uPlot from 'uplot';
import { numeral } from '../../harness/numerals.ts';
import type { Chart, Colour, Line } from '../page.ts';
import { axisOptions, type Range, rangeOf, toScale } from './axes.ts';
import { colourVariable, html, paint, type View } from './elements.ts';
import { drawShapes } from './shapes.ts';

/** Of more layers, the legend lists those that are not 0 under the cursor. */
const LAYERS_LISTED_MAX = 16;

const darkMode = matchMedia('(prefers-color-scheme: dark)');

/** uPlot wants one list of x for all series. A line comes first, then the edges of its band. */
function alignedData({ lines = [], x: axis }: Chart): uPlot.AlignedData {
  if (lines.length === 0) return [[0], [null]];
  const tables = lines.map(({ x, y, band }) => {
    const first = axis.log ? x.filter((value) => value <= 0).length : 0;
    return [x, y, ...(band ? [band.high, band.low] : [])].map((column) => column.slice(first));
  });
  return uPlot.join(tables as uPlot.AlignedData[]);
}

function seriesOptions(lines: Line[]): Pick<uPlot.Options, 'series' | 'bands'> {
  const series: uPlot.Series[] = [{}];
  const bands: uPlot.Band[] = [];
  lines.forEach((line, rank) => {
    const colour = line.colour ?? rank;
    const bars = line.style === 'bars';
    if (line.style === 'layer') {
      const edge = { width: 0, points: { show: false }, paths: uPlot.paths.stepped?.({ align: 1 }) };
      bands.push({ series: [series.length + 1, series.length + 2], fill: () => paint(colour, 0.8) });
      series.push({ show: false }, { ...edge }, { ...edge });
      return;
    }
    series.push({
      stroke: () => paint(colour, line.style === 'thin' ? 0.65 : 1),
      fill: bars ? () => paint(colour, lines.length > 1 ? 0.6 : 0.85) : undefined,
      width: bars ? 0 : line.style === 'thin' ? 1 : 2,
      dash: line.style === 'dashed' ? [6 * devicePixelRatio, 4 * devicePixelRatio] : undefined,
      paths: bars ? uPlot.paths.bars?.({ size: [line.x.length > 100 ? 1 : 0.8, 48] }) : undefined,
      points: { show: !bars && line.x.length === 1, size: 6, fill: () => paint(colour) },
    });
    if (!line.band) return;
    bands.push({ series: [series.length, series.length + 1], fill: () => paint(colour, 0.18) });
    for (const _edge of ['high', 'low']) series.push({ width: 0, points: { show: false } });
  });
  return { series: lines.length > 0 ? series : [{}, { show: false }], bands };
}

function legendEntry(name: string, look: string, colour: Colour, value?: string): HTMLElement {
  const swatch = html('i', `swatch ${look}`);
  swatch.style.color = `var(${colourVariable(colour)})`;
  return html('span', '', swatch, html('bdi', '', name), value ? html('b', '', value) : '');
}

/** With `at`, each line's value where the cursor stands. */
function legendOf({ lines = [], shapes = [] }: Chart, at?: number): HTMLElement[] {
  const readingOf = ({ x, y }: Line): string | undefined => {
    if (at === undefined || at > x[x.length - 1]) return undefined;
    const value = y[x.findLastIndex((place) => place <= at)];
    return typeof value === 'number' ? numeral(value) : undefined;
  };
  const isListed = (line: Line): boolean =>
    line.style !== 'layer' || lines.length <= LAYERS_LISTED_MAX || (readingOf(line) ?? '0') !== '0';
  return [
    ...lines.flatMap((line, rank) =>
      isListed(line)
        ? legendEntry(line.name, line.style ?? 'path', line.colour ?? rank, readingOf(line))
        : [],
    ),
    ...shapes.flatMap((shape) =>
      shape.name ? legendEntry(shape.name, 'dashed' in shape ? 'dashed' : shape.kind, shape.colour) : [],
    ),
  ];
}

/** Charts with one key have the same axes and series, so that one plot can show them in turn. */
export function chartKey({ title, x, y, lines = [] }: Chart): string {
  return JSON.stringify([title, x, y.log, lines.map(({ name, band, x }) => [name, !band, x.length === 1])]);
}

export function chartView(first: Chart): View<Chart> {
  let chart = first;
  let plot: uPlot | undefined;
  const readout = html('span', 'readout');
  const frame = html('div', first.toScale ? 'plot to-scale' : 'plot');
  const legend = html('div', 'legend');
  frame.role = 'img';
  frame.ariaLabel = `${first.title}: ${first.y.label} against ${first.x.label}`;

  const rangeFor = (side: 0 | 1): Range => {
    const ranges: [Range, Range] = [rangeOf(chart, 0), rangeOf(chart, 1)];
    const size = plot?.bbox;
    return chart.toScale && size?.width ? toScale(ranges, [size.width, size.height])[side] : ranges[side];
  };
  const showCursor = ({ cursor, data }: uPlot): void => {
    const at = typeof cursor.idx === 'number' ? data[0][cursor.idx] : undefined;
    readout.textContent = at === undefined ? '' : (chart.x.names?.[at] ?? `at ${numeral(at)}`);
    legend.replaceChildren(...legendOf(chart, at));
  };
  const options = (): uPlot.Options => ({
    width: frame.clientWidth,
    height: frame.clientHeight,
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { show: Boolean(chart.lines), y: false, points: { show: false }, drag: { x: false } },
    scales: {
      x: { time: false, distr: chart.x.log ? 3 : 1, range: () => rangeFor(0) },
      // A logarithmic axis has no place for zero, so it lies on the bottom edge.
      y: { distr: chart.y.log ? 3 : 1, range: () => rangeFor(1), clamp: (_plot, _value, low) => low },
    },
    axes: [axisOptions(chart.x, 0), axisOptions(chart.y, 1)],
    hooks: { draw: [(drawn) => drawShapes(drawn, chart)], setCursor: [showCursor] },
    ...seriesOptions(chart.lines ?? []),
  });

  const gone = new AbortController();
  const sizes = new ResizeObserver(() => {
    if (!frame.isConnected) {
      sizes.disconnect();
      gone.abort();
      plot?.destroy();
      return;
    }
    if (plot) plot.setSize({ width: frame.clientWidth, height: frame.clientHeight });
    else plot = new uPlot(options(), alignedData(chart), frame);
    // The room between the axes is known only once they have been laid out.
    if (chart.toScale) queueMicrotask(() => plot?.setData(alignedData(chart)));
  });
  sizes.observe(frame);
  darkMode.addEventListener('change', () => plot?.redraw(), { signal: gone.signal });

  return {
    element: html(
      'figure',
      'card',
      html('figcaption', '', html('bdi', '', first.title), readout),
      frame,
      legend,
    ),
    show(next) {
      chart = next;
      legend.replaceChildren(...legendOf(chart));
      plot?.setData(alignedData(chart));
    },
  };
}
