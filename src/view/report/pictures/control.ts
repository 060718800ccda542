import { numeral } from '../../../harness/numerals.ts';
import type { Dynamics, ProblemPlan } from '../../../problems/problem-plan.ts';
import { counted } from '../../../scenario/wording.ts';
import type { Chart, Line, Point, Shape } from '../../page.ts';
import { spread } from '../network-timeline.ts';
import type { Picture } from './picture.ts';
import { distinctConstraints, innerCorners, intersect, sliceOf } from './regions.ts';

const LINES_MAX = 8;
const TARGETS_MAX = 500;

function statesOf({ A, B, initial }: Dynamics, inputs: number[][]): number[][] {
  const times = (row: number[], vector: number[]): number =>
    row.reduce((sum, value, at) => sum + value * vector[at], 0);
  const states = [initial];
  for (const input of inputs)
    states.push(A.map((row, at) => times(row, states[states.length - 1]) + times(B[at], input)));
  return states;
}

function linesOf(letter: string, vectors: number[][], firstStep: number): Line[] {
  return vectors[0].slice(0, LINES_MAX).map((_, entry, all) => ({
    name: all.length > 1 ? `${letter}${entry + 1}` : letter,
    x: vectors.map((_vector, step) => firstStep + step),
    y: vectors.map((vector) => vector[entry]),
  }));
}

export function tuple(vector: number[]): string {
  const entries = vector.slice(0, LINES_MAX).map((value) => numeral(Number(value.toFixed(9))));
  if (vector.length === 1) return entries[0];
  return `(${entries.join(', ')}${vector.length > LINES_MAX ? ', …' : ''})`;
}

export function levels(name: string, values: number[]): Shape[] {
  return values.map((value, rank) => ({
    kind: 'rule',
    name: rank === 0 ? name : undefined,
    colour: 'faint',
    dashed: true,
    points: [
      [0, value],
      [1, value],
    ],
  }));
}

export function controlPicture(problems: ProblemPlan[], dynamics: Dynamics, x: number[]): Picture {
  const width = dynamics.B[0].length;
  const inputs = Array.from({ length: dynamics.horizon }, (_, step) =>
    x.slice(step * width, (step + 1) * width),
  );
  const states = statesOf(dynamics, inputs);
  const [start, end] = [states[0], states[states.length - 1]];
  const constraints = distinctConstraints(problems);
  const terminal = constraints.filter((plan) => plan.kind === 'terminal');
  const targets = problems.flatMap(({ cost }) =>
    cost.kind === 'control' && cost.target ? [cost.target] : [],
  );

  const box = constraints.find((plan) => plan.kind === 'box');
  const limits = box ? [box.lower[0], box.upper[0]].filter(Number.isFinite) : [];
  const effort: Chart = {
    title: 'The inputs',
    x: { label: 'step', include: [0.4, dynamics.horizon + 0.6] },
    y: { label: 'input', include: [0, ...limits] },
    lines: linesOf('u', inputs, 1).map((line) => (width === 1 ? { ...line, style: 'bars' } : line)),
    shapes: levels('limit', limits),
  };

  // A state of one entry is drawn against the step, and its terminal set at the last.
  const flat = start.length === 1;
  const points = states.map((state, step): Point => (flat ? [step, state[0]] : [state[0], state[1]]));
  const last = points[points.length - 1];
  const halfplanes = terminal.flatMap(({ a, b, spread: margin }) =>
    flat
      ? [-margin, margin].flatMap((shift) => sliceOf([0, a[0] + shift], b, 0, []))
      : sliceOf(a, b, margin, end),
  );
  if (flat) halfplanes.push([[1, 0], last[0] + 0.3], [[-1, 0], 0.3 - last[0]]);
  const reach = 20 * (1 + Math.max(...points.flat().map(Math.abs)));
  const region = terminal.length > 0 ? intersect(halfplanes, last, reach) : [];
  const corners = innerCorners(region, last, reach);
  const goals = spread(targets, TARGETS_MAX).map(
    ([first, second]): Point => (flat ? [last[0], first] : [first, second]),
  );
  const shapes: Shape[] = [
    { kind: 'region', name: 'terminal set', colour: 2, points: region },
    { kind: 'dots', name: "the nodes' targets", colour: 3, points: goals },
    { kind: 'path', name: 'trajectory', colour: 0, points },
    { kind: 'pins', colour: 0, points, labels: ['start'] },
    { kind: 'star', name: `after step ${dynamics.horizon}`, colour: 1, points: [last] },
  ];
  const extents = [0, 1].map((axis) => {
    const values = [...points, ...corners].map((point) => point[axis]);
    return Math.max(...values) - Math.min(...values);
  });
  const trajectory: Chart = {
    title: 'The trajectory and its terminal set',
    toScale: !flat && Math.max(...extents) < 5 * Math.min(...extents),
    x: { label: flat ? 'step' : 's1', include: corners.map(([first]) => first) },
    y: { label: flat ? 's' : 's2', include: corners.map(([, second]) => second) },
    shapes: shapes.filter((shape) => shape.points.length > 0),
  };
  const course: Chart = {
    title: 'The state',
    x: { label: 'step' },
    y: { label: 'state' },
    lines: linesOf('s', states, 0),
    shapes: levels(
      'limit',
      constraints.flatMap((plan) =>
        plan.kind === 'states' ? [...plan.lower, ...plan.upper].filter(Number.isFinite) : [],
      ),
    ),
  };
  const slice =
    start.length > 2 ? ' It is cut through the final state, in the plane of the first two entries.' : '';
  return {
    answer: `inputs that take the state from ${tuple(start)} to ${tuple(end)} in ${counted(dynamics.horizon, 'step')}, starting with u = ${tuple(inputs[0])}`,
    caption: `The terminal set holds the states that meet every terminal inequality under its worst perturbation.${slice}`,
    charts: [[trajectory], flat ? [effort] : [course, effort]],
  };
}
