import type uPlot from 'uplot';
import { clipped, numeral } from '../../harness/numerals.ts';
import type { Axis, Chart } from '../page.ts';
import { paint } from './elements.ts';

export type Range = [low: number, high: number];

export const FONT = '12px system-ui, sans-serif';

/** Below this a relative error is rounding, and would only squeeze the rest of a logarithmic axis. */
const LOG_FLOOR = 1e-16;

/** The ticks of a decade, from the most to the fewest. */
const LEADS = [
  [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8],
  [1, 1.5, 2, 3, 5, 7],
  [1, 2, 5],
  [1, 3],
];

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

/** Where the first line stirs or the first mark stands. The decades before that would be blank. */
function onsetOf({ lines = [], marks = [] }: Chart): number {
  const stirs = lines.map(
    ({ x, y, band }) => x[(band?.low ?? y).findIndex((value, _, all) => value !== all[0])],
  );
  const onset = Math.min(...[...stirs, ...marks.map(({ at }) => at)].filter((at) => at !== undefined));
  return Number.isFinite(onset) ? onset : 0;
}

export function rangeOf(chart: Chart, side: 0 | 1): Range {
  const axis = side === 0 ? chart.x : chart.y;
  if (axis.names) return [-0.6, axis.names.length - 0.4];
  const values = valuesOn(chart, side);
  if (values.length === 0) return axis.log ? [1e-3, 1] : [0, 1];
  const low = values.reduce((least, value) => Math.min(least, value));
  const high = values.reduce((most, value) => Math.max(most, value));
  if (axis.log) {
    if (side === 0) return [Math.max(low / 1.02, Math.min(onsetOf(chart), high) / 1.5), high * 1.05];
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
  const leads = LEADS.find(({ length }) => decades * length <= 1.2 * room) ?? [1];
  const ticks: number[] = [];
  for (let power = Math.ceil(first / stride) * stride; power <= last; power += stride) {
    ticks.push(...leads.map((lead) => Number(`${lead}e${power}`)));
  }
  return ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001);
}

/** All in one manner: as powers of ten, in thousands or millions, or in full. */
function tickLabels(ticks: number[], log = false): string[] {
  const sizes = ticks.filter((tick) => tick !== 0).map(Math.abs);
  if (log && sizes.some((size) => size < 1e-3 || size >= 1e9)) {
    return ticks.map((tick) => (tick === 1 ? '1' : tick.toExponential().replace('+', '')));
  }
  const round =
    sizes.some((size) => size >= 1e4) && sizes.every((size) => size < 1e12 && (log || size % 100 === 0));
  return ticks.map((tick) => {
    const power = round && Math.abs(tick) >= 1000 ? Math.floor(Math.log10(Math.abs(tick)) / 3) : 0;
    return numeral(tick / 1000 ** power, 7) + ['', 'k', 'M', 'G'][power];
  });
}

export function axisOptions({ label, log, names }: Axis, side: 0 | 1): uPlot.Axis {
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
    values: (_plot, ticks) => tickLabels(ticks, log),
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
