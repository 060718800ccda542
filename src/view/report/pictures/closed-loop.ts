import type { LoopResult } from '../../../harness/result.ts';
import type { ProblemPlan } from '../../../problems/problem-plan.ts';
import type { Loop } from '../../../scenario/scenario.ts';
import { counted } from '../../../scenario/wording.ts';
import type { Chart } from '../../page.ts';
import { levels, tuple } from './control.ts';
import type { Picture } from './picture.ts';

const CHARTS_MAX = 8;
const CHARTS_IN_A_ROW = 2;

/** A chart for each state and input, since each has a unit and limits of its own. */
export function loopPicture({ constraints }: ProblemPlan, { plan }: Loop, course: LoopResult): Picture {
  const { names, states, inputs, safeSteps } = course;
  const timeOf = (step: number): number => (step * plan.everyMs) / 1000;
  const safe = new Set(safeSteps);
  const marks = safeSteps
    .filter((step) => !safe.has(step - 1))
    .map((step) => ({ at: timeOf(step), label: 'safe input' }));
  const chartOf = (name: string, vectors: number[][], entry: number, kind: 'states' | 'box'): Chart => {
    const limits = constraints
      .flatMap((set) => (set.kind === kind ? [set.lower[entry], set.upper[entry]] : []))
      .filter(Number.isFinite);
    return {
      title: kind === 'box' ? `The input ${name}` : `The state ${name}`,
      x: { label: 'seconds since the first measurement' },
      y: { label: name, include: limits },
      lines: [{ name, x: vectors.map((_, step) => timeOf(step)), y: vectors.map((vector) => vector[entry]) }],
      shapes: levels('limit', limits),
      marks,
    };
  };
  const charts = [
    ...names.slice(0, CHARTS_MAX).map((name, i) => chartOf(name, states, i, 'states')),
    ...plan.safe
      .slice(0, CHARTS_MAX)
      .map((_, i, all) => chartOf(all.length > 1 ? `u${i + 1}` : 'u', inputs, i, 'box')),
  ];
  return {
    answer: `feedback that took the state from ${tuple(states[0])} to ${tuple(states[states.length - 1])} in ${counted(inputs.length, 'step')}`,
    caption:
      'An input is the mean over its step of what was applied, so it includes the wait for the answer.',
    charts: charts.flatMap((_, i) =>
      i % CHARTS_IN_A_ROW === 0 ? [charts.slice(i, i + CHARTS_IN_A_ROW)] : [],
    ),
  };
}
