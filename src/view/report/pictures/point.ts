import type { ConstraintPlan, ProblemPlan } from '../../../problems/problem-plan.ts';
import type { Chart, Point } from '../../page.ts';
import { spellOut } from '../verdict.ts';
import type { Picture } from './picture.ts';
import { distinctConstraints, type Halfplane, innerCorners, intersect, sliceOf } from './regions.ts';

const BARS_MAX = 200;
const BALL_SIDES = 96;

/** Undefined for the kinds that have no such outline. */
function halfplanesOf(plan: ConstraintPlan, x: number[]): Halfplane[] | undefined {
  switch (plan.kind) {
    case 'halfspace':
      return plan.noise ? undefined : sliceOf(plan.a, plan.b, plan.spread ?? 0, x);
    case 'halfspaces': {
      const { values, targets, width } = plan.rows;
      return [...targets].flatMap((b, row) => sliceOf(values.subarray(row * width), b, 0, x));
    }
    case 'box': {
      const { lower, upper } = plan;
      const sides: Halfplane[] = [
        [[1, 0], upper[0]],
        [[0, 1], upper[1]],
        [[-1, 0], -lower[0]],
        [[0, -1], -lower[1]],
      ];
      return sides.filter(([, b]) => Number.isFinite(b));
    }
    case 'ball': {
      const { center, radius } = plan;
      const left = center.slice(2).reduce((sum, value, at) => sum - (value - x[at + 2]) ** 2, radius ** 2);
      return Array.from({ length: BALL_SIDES }, (_, side) => {
        const angle = (2 * Math.PI * side) / BALL_SIDES;
        const a: Point = [Math.cos(angle), Math.sin(angle)];
        return [a, a[0] * center[0] + a[1] * center[1] + Math.sqrt(Math.max(0, left))];
      });
    }
    default:
      return undefined;
  }
}

function regionChart(variables: string[], constraints: ConstraintPlan[], x: number[]): Chart[] {
  const outlines = constraints.map((plan) => halfplanesOf(plan, x));
  if (x.length < 2 || outlines.length === 0 || outlines.includes(undefined)) return [];
  const size = 1 + Math.hypot(x[0], x[1]);
  const reach = 200 * size;
  const region = intersect(
    outlines.flatMap((outline) => outline ?? []),
    x,
    reach,
  );
  if (region.length === 0) return [];
  const corners = innerCorners(region, x, reach);
  const inView = (axis: number): number[] =>
    corners.length === region.length
      ? corners.map((corner) => corner[axis])
      : [x[axis] - size, x[axis] + size];
  return [
    {
      title: x.length > 2 ? 'The feasible set, cut through the point' : 'The feasible set',
      x: { label: variables[0], include: inView(0) },
      y: { label: variables[1], include: inView(1) },
      shapes: [
        { kind: 'region', name: 'meets every constraint in the file', colour: 2, points: region },
        { kind: 'star', name: 'the point', colour: 1, points: [[x[0], x[1]]] },
      ],
    },
  ];
}

/** For the problems whose cost is absent, or is known only to the user's module. */
export function pointPicture(variables: string[], problems: ProblemPlan[], x: number[]): Picture {
  const names = variables.slice(0, BARS_MAX);
  const bars: Chart = {
    title: names.length < x.length ? `The first ${BARS_MAX} variables` : 'The variables',
    x: { label: 'variable', names },
    y: { label: 'value', include: [0] },
    lines: [{ name: 'value', style: 'bars', x: [...names.keys()], y: x.slice(0, BARS_MAX) }],
  };
  return {
    answer: spellOut(variables, x),
    caption: 'The point at which the nodes that are up arrived.',
    charts: [[...regionChart(variables, distinctConstraints(problems), x), bars]],
  };
}
