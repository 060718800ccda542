import type { Dice } from '../dice.ts';
import {
  ball,
  box,
  type Constraint,
  cone,
  halfspace,
  hyperplane,
  robustHalfspace,
} from '../oracle/constraints.ts';
import { ONE, zeros } from '../oracle/real.ts';
import { range } from '../trial.ts';
import type { Size } from './tree-trial.ts';

/** An entry of a scenario's `constraints`, and what it means to the oracle. */
export interface Known {
  entry: { kind: string; nodes?: number[]; [key: string]: unknown };
  sets: Constraint[];
}

export function knownTo(known: Known[], nodes: number[]): Constraint[] {
  return known.flatMap(({ entry, sets }) =>
    entry.nodes?.some((node) => nodes.includes(node)) === false ? [] : sets,
  );
}

export const knownHalfspace = (a: number[], b: number, nodes?: number[]): Known => ({
  entry: { kind: 'halfspace', a, b, nodes },
  sets: [halfspace(a, b)],
});

export const knownHyperplane = (a: number[], b: number, nodes?: number[]): Known => ({
  entry: { kind: 'hyperplane', a, b, nodes },
  sets: hyperplane(a, b),
});

export const knownBox = (lower: number[], upper: number[], nodes?: number[]): Known => ({
  entry: { kind: 'box', lower, upper, nodes },
  sets: box(lower, upper),
});

/** One node, or sometimes all. */
export function drawOwner(dice: Dice, count: number): number[] | undefined {
  return dice.maybe(0.75, () => [dice.below(count)]);
}

export const inner = (a: number[], b: number[]): number => a.reduce((sum, value, j) => sum + value * b[j], 0);

/** Draws a set whose boundary passes about `room` beyond `point`; `unit` is the size of the set. */
type DrawSet = (dice: Dice, point: number[], room: number, unit: number) => Known;

const drawNormal = (dice: Dice, length: number): number[] =>
  range(length).map(() => dice.sign() * dice.between(0.05, 1));

export const SETS = {
  halfspace(dice, point, room) {
    const weight = dice.chance(0.2) ? dice.logBetween(1e-3, 1e3) : 1;
    const a = drawNormal(dice, point.length).map((value) => value * weight);
    return knownHalfspace(a, inner(a, point) + room * weight);
  },
  hyperplane(dice, point, room) {
    const a = drawNormal(dice, point.length);
    // The room keeps surplus planes from meeting to within rounding, where either verdict would be right.
    return knownHyperplane(a, inner(a, point) + room / 10);
  },
  box(dice, point, room, unit) {
    const lower = point.map((value) => value - room * dice.between(0.5, 1));
    return knownBox(
      lower,
      lower.map((value) => value + Math.abs(room) + unit * dice.between(0.1, 2)),
    );
  },
  ball(dice, point, room, unit) {
    const away = dice.vector(point.length, unit);
    const center = point.map((value, j) => value + away[j]);
    const radius = Math.max(unit / 20, Math.hypot(...away) + room);
    return { entry: { kind: 'ball', center, radius }, sets: [ball(center, radius)] };
  },
  spread(dice, point, room) {
    const [a, spread] = [drawNormal(dice, point.length), dice.logBetween(0.01, 0.3)];
    const b = point.reduce((sum, value) => sum + spread * Math.abs(value), inner(a, point) + room);
    const entries = point.map((_, j) => ({ a: zeros(point.length).with(j, ONE), c: 0n }));
    return { entry: { kind: 'halfspace', a, b, spread }, sets: [robustHalfspace(entries, a, b, spread)] };
  },
  noise(dice, point, room) {
    const [a, noise] = [drawNormal(dice, point.length), dice.logBetween(0.01, 0.1)];
    const deviations = Math.sqrt(point.length) + dice.between(0.1, 2);
    const confidence = chiSquareBelow(deviations ** 2, point.length);
    const b = inner(a, point) + noise * deviations * Math.hypot(...point) + room;
    return { entry: { kind: 'halfspace', a, b, noise, confidence }, sets: [cone(a, b, noise * deviations)] };
  },
} satisfies Record<string, DrawSet>;

/** Sets of all kinds around one point. In some draws they leave it out, and may then contradict each other. */
export function drawConstraints(
  dice: Dice,
  { nodes, variables }: Size,
  point: number[],
  unit: number,
): Known[] {
  const shutOut = dice.pick([0, 0, 0.4]);
  const kinds = [...Object.values(SETS), SETS.halfspace, SETS.halfspace, SETS.ball];
  return range(dice.whole(1, Math.min(8, variables + 2))).map(() => {
    const room = unit * dice.between(0.02, 0.6) * (dice.chance(shutOut) ? -2 : 1);
    const { entry, sets } = dice.pick(kinds)(dice, point, room, unit);
    return { entry: { ...entry, nodes: drawOwner(dice, nodes) }, sets };
  });
}

/** The distribution function, by the series of the incomplete gamma function. */
function chiSquareBelow(value: number, degrees: number): number {
  const [shape, half] = [degrees / 2, value / 2];
  let gamma = degrees % 2 === 0 ? 1 : Math.sqrt(Math.PI);
  for (let factor = shape; factor > 0; factor--) gamma *= factor;
  let sum = 0;
  for (let k = 1, term = 1; term > 1e-18; term *= half / (shape + k++)) sum += term;
  return (sum * half ** shape * Math.exp(-half)) / gamma;
}
