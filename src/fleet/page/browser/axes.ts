import type uPlot from 'uplot';
import { clipped, numeral } from '../numerals.ts';
import type { Axis, Chart } from '../page.ts';
import { paint } from './elements.ts';

export type Range = [low: number, high: number];

export const FONT = '12px system-ui, sans-serif';

/** Below this a relative error is rounding, and would only squeeze the rest of a logarithmic axis. */
const LOG_FLOOR = 1e-16;

function valuesOn(chart: Chart, side: 0 | 1): number[] {
  const fromLines = (chart.lines ?? []).flatMap((line) =>
    side === 0 ? line.x : [...line.y, ...(line.band?.low ?? []), ...(line.band?.high ?? [])],
  );
  const fromShapes = (chart.shapes ?? [])
    .filter(({ kind }) => kind !== 'rule' && kind !== 'region' && kind !== 'circles')
    .flatMap((shape) => shape.points.map((point) => point[side]));
  const axis = side === 0 ? chart.x : chart.y;
  return [...fromLines, ...fromShapes, ...(axis.include ?? [])].filter(
    (value): value is number => value !== null && (!axis.log || value > 0),
  );
}

export function rangeOf(chart: Chart, side: 0 | 1): Range {
  const axis = side === 0 ? chart.x : chart.y;
  if (axis.names) return [-0.6, axis.names.length - 0.4];
  const values = valuesOn(chart, side);
  if (values.length === 0) return axis.log ? [1e-3, 1] : [0, 1];
  const low = values.reduce((least, value) => Math.min(least, value));
  const high = values.reduce((most, value) => Math.max(most, value));
  if (axis.log) {
    if (side === 0) return [low / 1.05, high * 1.1];
    const bottom = Math.floor(Math.log10(Math.max(low, LOG_FLOOR)) - 0.01);
    return [10 ** bottom, 10 ** Math.max(bottom + 1, Math.ceil(Math.log10(high) + 0.01))];
  }
  // Values that differ only by rounding would get ticks that all read the same.
  const flat = high - low <= 1e-5 * Math.abs(high);
  const share = side === 0 && !chart.shapes ? 0.01 : 0.07;
  const margin = flat ? Math.abs(high) / 20 || 1 : (high - low) * share;
  return [low === 0 && !chart.shapes ? 0 : low - margin, high + margin];
}

/** Widens one range so that a unit is as long on both axes of a plot of this size. */
export function toScale(ranges: [Range, Range], sizes: [number, number]): [Range, Range] {
  const unit = Math.max(...ranges.map(([low, high], side) => (high - low) / sizes[side]));
  const widen = ([low, high]: Range, size: number): Range => [
    (low + high - unit * size) / 2,
    (low + high + unit * size) / 2,
  ];
  return [widen(ranges[0], sizes[0]), widen(ranges[1], sizes[1])];
}

function logTicks(low: number, high: number, room: number): number[] {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const decades = Math.log10(high / low);
  const stride = Math.max(1, Math.ceil(decades / room));
  const leads = decades < 0.7 ? [1, 1.5, 2, 3, 4, 5, 6, 8] : decades * 3 <= room ? [1, 2, 5] : [1];
  const ticks: number[] = [];
  for (let power = Math.ceil(first / stride) * stride; power <= last; power += stride) {
    ticks.push(...leads.map((lead) => Number(`${lead}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001);
}

function tickLabel(value: number): string {
  const size = Math.abs(value);
  if (size < 1e4 || size >= 1e12 || value % 100 !== 0) return numeral(value, 7);
  const power = Math.floor(Math.log10(size) / 3);
  return `${numeral(value / 1000 ** power, 7)}${' kMG'[power]}`;
}

/** `axis` is read at every draw, as a live chart's may change. */
export function axisOptions(axis: () => Axis, side: 0 | 1): uPlot.Axis {
  const { label, log, names } = axis();
  const space = side === 0 ? 56 : 30;
  const lengthOf = (plot: uPlot): number =>
    (side === 0 ? plot.bbox.width : plot.bbox.height) / devicePixelRatio;
  const options: uPlot.Axis = {
    label,
    labelFont: FONT,
    labelSize: 18,
    font: FONT,
    space,
    stroke: () => paint('faint'),
    grid: { show: !names, stroke: () => paint('rule'), width: 1 },
    ticks: { show: false },
    filter: (_plot, ticks) => ticks,
    values: (_plot, ticks) => ticks.map(tickLabel),
    size: (_plot, labels) =>
      side === 0 ? 24 : 14 + 7 * Math.max(3, ...(labels ?? []).map((text) => text.length)),
  };
  if (log) options.splits = (plot, _side, low, high) => logTicks(low, high, lengthOf(plot) / space);
  if (names) {
    const letters = Math.min(
      12,
      names.reduce((most, name) => Math.max(most, name.length), 1),
    );
    options.splits = (plot, _side, low, high) => {
      const stride = Math.ceil(((high - low) * (7 * letters + 12)) / lengthOf(plot));
      return [...names.keys()].filter((place) => place % stride === 0 && place >= low && place <= high);
    };
    options.values = (_plot, ticks) => ticks.map((place) => clipped(names[place], letters));
  }
  return options;
}
