import { addScaled, distance, norm, scale, type Vector } from '../math/vector.ts';

const NEGLIGIBLE = 1e-6;

/** What a distance from x is relative to. Nothing is relative to an answer of 0, so there it is absolute. */
export function sizeOf(x: Vector): number {
  const size = norm(x);
  return size < NEGLIGIBLE ? 1 : size;
}

export function meanOf(estimates: Vector[], dimension: number): Vector {
  const mean = new Float64Array(dimension);
  for (const x of estimates) addScaled(mean, 1, x);
  scale(mean, 1 / Math.max(1, estimates.length));
  return mean;
}

/** How far the furthest estimate lies from `centre`, relative to its size. */
export function spreadAround(centre: Vector, estimates: Vector[]): number {
  return estimates.reduce((furthest, x) => Math.max(furthest, distance(centre, x)), 0) / sizeOf(centre);
}
