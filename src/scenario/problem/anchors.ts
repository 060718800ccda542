import { eigenRangeInto, rowBase, triangleLength } from '../../math/triangle.ts';
import { metresPerDegreeInto } from '../../problems/costs/geographic-cost.ts';
import type { DenseRows } from '../../problems/problem-plan.ts';

/** Anchors that stray from a line or a plane by less than this share of their extent lie on it. */
const THICKNESS_MIN = 0.02;

/** Each place once, in one unit of length. */
function placesOf(parts: DenseRows[], isGeographic: boolean): number[][] {
  const distinct = new Map<string, number[]>();
  for (const { count, width, values } of parts) {
    for (let row = 0; row < count; row++) {
      const place = [...values.subarray(row * width, (row + 1) * width)];
      distinct.set(String(place), place);
    }
  }
  const places = [...distinct.values()];
  const units = [1, 1, 1];
  if (isGeographic && places.length > 0) metresPerDegreeInto(units, places[0][0]);
  return places.map((place) => place.map((value, axis) => (value - places[0][axis]) * units[axis]));
}

/** The variances along the principal axes, largest first. */
function spreadsOf(places: number[][]): number[] {
  const size = places[0].length;
  const mean = places[0].map(
    (_, axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length,
  );
  const scatter = new Float64Array(triangleLength(size));
  for (const place of places) {
    for (let i = 0; i < size; i++) {
      for (let j = i; j < size; j++)
        scatter[rowBase(size, i) + j] += (place[i] - mean[i]) * (place[j] - mean[j]);
    }
  }
  // Jacobi's rotations leave the eigenvalues on the diagonal.
  eigenRangeInto(new Float64Array(2), scatter, size);
  return mean.map((_, axis) => scatter[rowBase(size, axis) + axis]).sort((a, b) => b - a);
}

/** Why ranges from these anchors cannot fix a source, if they cannot. */
export function doubtOfAnchors(parts: DenseRows[], isGeographic: boolean): string | undefined {
  const places = placesOf(parts, isGeographic);
  if (places.length === 0) return undefined;
  const spreads = spreadsOf(places);
  const rank = spreads.filter((spread) => spread > THICKNESS_MIN ** 2 * spreads[0]).length;
  if (rank === spreads.length) return undefined;
  const [shape, loss, cure] = [
    ['all stand in one place', 'in which direction', 'Add anchors around the source'],
    ['lie on a line, or nearly so', 'on which side of that line', 'Add an anchor well off the line'],
    [
      'lie in a plane, or nearly so',
      'on which side of that plane',
      'Add an anchor well off the plane, or locate in two dimensions',
    ],
  ][rank];
  return `the anchors ${shape}, so they cannot fix the source: no range tells ${loss} it is, and the answer is drawn to the anchors. ${cure}.`;
}
