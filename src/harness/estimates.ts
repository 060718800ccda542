import { addScaled, distance, norm, scale, type Vector } from '../math/vector.ts';

/** An answer below this share of the problem's scale is what rounding has left of 0. */
const NEGLIGIBLE = 1e-12;

/** What a distance from x is relative to: its length or, since nothing is relative to 0, the problem's scale. */
export function sizeOf(x: Vector, problemScale = 0): number {
  const size = norm(x);
  return size <= NEGLIGIBLE * problemScale ? problemScale || 1 : size;
}

export function meanOf(estimates: Vector[], dimension: number): Vector {
  const mean = new Float64Array(dimension);
  for (const x of estimates) addScaled(mean, 1, x);
  scale(mean, 1 / Math.max(1, estimates.length));
  return mean;
}

export function furthestFrom(centre: Vector, estimates: Vector[]): number {
  return estimates.reduce((furthest, x) => Math.max(furthest, distance(centre, x)), 0);
}

/** How far the furthest estimate lies from `centre`, relative to its size. */
export function spreadAround(centre: Vector, estimates: Vector[], problemScale = 0): number {
  return furthestFrom(centre, estimates) / sizeOf(centre, problemScale);
}
