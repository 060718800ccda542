import type { ConstraintPlan, ProblemPlan } from '../../../problems/problem-plan.ts';
import type { Point } from '../../page.ts';

/** a·y ≤ b in the plane. */
export type Halfplane = [a: Point, b: number];

/** Each constraint once, though many nodes may know it. */
export function distinctConstraints(problems: ProblemPlan[]): ConstraintPlan[] {
  const all = [...new Set(problems.flatMap(({ constraints }) => constraints))];
  const keyed = all.map(
    (plan, rank) => [plan.kind === 'halfspaces' ? rank : JSON.stringify(plan), plan] as const,
  );
  return [...new Map(keyed).values()];
}

/**
 * (a + δ)·y ≤ b for every ‖δ‖∞ ≤ spread, in the plane of the first two coordinates. The others are held at
 * their values in `through`.
 */
export function sliceOf(a: ArrayLike<number>, b: number, spread: number, through: number[]): Halfplane[] {
  const rest = through.reduce(
    (sum, value, entry) => (entry < 2 ? sum : sum + a[entry] * value + spread * Math.abs(value)),
    0,
  );
  const signs = spread === 0 ? [0] : [-spread, spread];
  return signs.flatMap((first) =>
    signs.map((second): Halfplane => [[a[0] + first, a[1] + second], b - rest]),
  );
}

/** The corners of the part of a square around `centre` that lies in every halfplane. */
export function intersect(halfplanes: Halfplane[], [x, y]: number[], reach: number): Point[] {
  let corners: Point[] = [
    [x - reach, y - reach],
    [x + reach, y - reach],
    [x + reach, y + reach],
    [x - reach, y + reach],
  ];
  for (const [a, b] of halfplanes) {
    const excess = corners.map((corner) => a[0] * corner[0] + a[1] * corner[1] - b);
    corners = corners.flatMap((corner, rank, all): Point[] => {
      const next = (rank + 1) % all.length;
      const kept = excess[rank] <= 0 ? [corner] : [];
      if (excess[rank] * excess[next] >= 0) return kept;
      const share = excess[rank] / (excess[rank] - excess[next]);
      return [
        ...kept,
        [corner[0] + share * (all[next][0] - corner[0]), corner[1] + share * (all[next][1] - corner[1])],
      ];
    });
  }
  return corners;
}

/** The corners that the halfplanes made, and not the square. */
export function innerCorners(corners: Point[], [x, y]: number[], reach: number): Point[] {
  return corners.filter((corner) => Math.max(Math.abs(corner[0] - x), Math.abs(corner[1] - y)) < reach / 4);
}
