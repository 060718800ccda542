import type { Result } from '../../../harness/result.ts';
import { LOSSES } from '../../../problems/losses/by-name.ts';
import type { Scenario } from '../../../scenario/scenario.ts';
import type { Chart } from '../../page.ts';
import { classifierPicture } from './classifier.ts';
import { loopPicture } from './closed-loop.ts';
import { controlPicture } from './control.ts';
import { locatePicture } from './locate.ts';
import { pointPicture } from './point.ts';
import { countPicture, levelPicture, regressionPicture } from './regression.ts';
import { rowsHeld } from './rows.ts';

/** An estimate in the terms of its problem. */
export interface Picture {
  /** Completes "The answer: ". */
  answer: string;
  caption: string;
  /** Row after row. */
  charts: Chart[][];
}

export function pictureOf(scenario: Scenario, result: Result, x: number[]): Picture {
  const problems = scenario.plans.filter((_, node) => result.nodes[node].up).map(({ problem }) => problem);
  const [{ cost }] = problems;
  if (scenario.loop && result.loop) return loopPicture(scenario.plans[0].problem, scenario.loop, result.loop);
  if (cost.kind === 'control') return controlPicture(problems, cost.dynamics, x);
  if (cost.kind !== 'fit' && cost.kind !== 'locate') return pointPicture(scenario.variables, problems, x);
  const rows = rowsHeld(scenario, result);
  if (cost.kind === 'locate') return locatePicture(scenario, cost, rows, x);
  if (LOSSES[cost.loss].target === 'label') return classifierPicture(scenario, cost, rows, x);
  if (LOSSES[cost.loss].target === 'count') return countPicture(scenario, cost, rows, x);
  return x.length === Number(cost.intercept)
    ? levelPicture(scenario, rows, x)
    : regressionPicture(scenario, cost, rows, x);
}
