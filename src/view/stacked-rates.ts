import type { Chart, Line } from './page.ts';

export const LIMITS_DRAWN_MAX = 12;

/** One limit, with each node's weight in it: a number, or a pair. */
export interface DrawnLimit {
  name: string;
  bound: number;
  weights: number[][];
}

/** What each node puts on the limit. Of a pair of sums, that is its part along the total, so the parts add up to the length. */
export function partsOf({ weights }: DrawnLimit, rates: ArrayLike<number>): number[] {
  if (weights.every((weight) => weight.length < 2))
    return weights.map(([weight = 0], node) => weight * rates[node]);
  const total = [0, 1].map((side) =>
    weights.reduce((sum, weight, node) => sum + (weight[side] ?? 0) * rates[node], 0),
  );
  const length = Math.hypot(...total) || 1;
  return weights.map(
    ([real = 0, imaginary = 0], node) => (rates[node] * (real * total[0] + imaginary * total[1])) / length,
  );
}

/** Each node's part as a layer under the limit; a negative part hangs below 0. `rates` has a list for each time. */
export function stackedRates(
  limit: DrawnLimit,
  ids: string[],
  x: Chart['x'],
  times: number[],
  rates: ArrayLike<number>[],
): Chart {
  const parts = rates.map((atOneTime) =>
    partsOf(limit, atOneTime).map((part) => Number(part.toPrecision(5))),
  );
  const [above, below] = [times.map(() => 0), times.map(() => 0)];
  const layers = ids.flatMap((name, node): Line | [] => {
    if (!limit.weights[node].some((weight) => weight !== 0)) return [];
    const y = parts.map((atOneTime) => atOneTime[node]);
    const low = y.map((part, at) => (part < 0 ? below[at] + part : above[at]));
    for (const [at, part] of y.entries()) (part < 0 ? below : above)[at] += part;
    const high = y.map((part, at) => low[at] + Math.abs(part));
    return { name, x: times, y, band: { low, high }, style: 'layer', colour: node };
  });
  return {
    title: `Rates under the limit ${limit.name}`,
    x,
    y: { label: 'weight · rate', include: [0, limit.bound] },
    lines: layers,
    shapes: [
      {
        kind: 'rule',
        name: 'limit',
        colour: 'bad',
        dashed: true,
        points: [
          [0, limit.bound],
          [1, limit.bound],
        ],
      },
    ],
  };
}
