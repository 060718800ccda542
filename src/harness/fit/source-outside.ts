import type { Vector } from '../../math/vector.ts';
import type { LocateCost } from '../../problems/costs/locate-cost.ts';

/** The answer is well inside the ranges if each reaches past it by this share of the shortest. */
const OVERREACH_MIN = 0.01;

/**
 * The cost only pulls the answer towards the anchors. So a source outside them leaves it short of every range,
 * which noise seldom does. An anchor's rows count by their mean.
 */
export function doubtOfSource(costs: readonly LocateCost[], x: Vector): string | undefined {
  const anchors = new Map<string, { distance: number; rangeSum: number; rows: number }>();
  for (const cost of costs) {
    const { count, width, values, targets } = cost.rows;
    for (let row = 0; row < count; row++) {
      const place = values.subarray(row * width, (row + 1) * width).join();
      const anchor = anchors.get(place) ?? { distance: cost.distanceTo(row, x), rangeSum: 0, rows: 0 };
      anchor.rangeSum += targets[row];
      anchor.rows++;
      anchors.set(place, anchor);
    }
  }
  let [overreach, shortest] = [Infinity, Infinity];
  for (const { distance, rangeSum, rows } of anchors.values()) {
    overreach = Math.min(overreach, rangeSum / rows - distance);
    shortest = Math.min(shortest, rangeSum / rows);
  }
  if (!(overreach > OVERREACH_MIN * shortest)) return undefined;
  return `The answer lies inside every anchor's range, by ${Number(overreach.toPrecision(3))} or more, so it may be far from the source. Either the source is outside the anchors, where they cannot fix it, or the ranges read too long. Add anchors around the source, or calibrate the ranges.`;
}
