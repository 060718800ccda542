import { LOSSES } from '../../problems/losses/by-name.ts';
import type { FitPlan, Rows } from '../../problems/problem-plan.ts';
import type { Place } from '../place.ts';
import type { ProblemOf } from '../schema/problem-schema.ts';
import { quote } from '../wording.ts';
import { readFitData } from './fit-data.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';

type Fit = ProblemOf<'fit'>;

function requireBothSides(dealt: Rows[], { positive }: Fit, place: Place): void {
  const sides = [1, -1].filter((side) => dealt.some((rows) => rows.targets.includes(side)));
  if (sides.length !== 1) return;
  const rule = positive === undefined ? 'is above 0' : `equals ${quote(positive)}`;
  const found = sides[0] > 0 ? `every label ${rule}` : `no label ${rule}`;
  throw place
    .at(positive === undefined ? 'target' : 'positive')
    .error(
      `the labels are all on one side: ${found}. Check the data, or name the positive label in problem.positive.`,
    );
}

export function planFit(fit: Fit, place: Place, fleet: Fleet): FleetProblem {
  const { needsRidge, parameter, target } = LOSSES[fit.loss];
  const { loss, intercept, delta = 1, smoothing = 1, l2 = needsRidge ? 1 : 0 } = fit;
  if (needsRidge && l2 === 0) throw place.at('l2').error(`the ${loss} loss needs an l2 above 0.`);
  const labelled = target === 'label';
  const used = { delta: parameter === 'delta', smoothing: parameter === 'smoothing', positive: labelled };
  for (const key of ['delta', 'smoothing', 'positive'] as const) {
    if (fit[key] !== undefined && !used[key])
      fleet.loading.warnings.push(place.at(key).says(`the ${loss} loss does not use this key.`));
  }
  const { features, held, dealt, test, live } = readFitData({ ...fit, labelled }, place, fleet);
  if (features.length === 0 && !intercept)
    throw place.at('intercept').error('with no features and no intercept there is nothing to fit.');
  if (labelled && fleet.only === undefined) requireBothSides(dealt, fit, place);
  const share = l2 / held.length;
  return {
    variables: intercept ? [...features, 'intercept'] : features,
    costs: held.map(
      (rows): FitPlan => ({
        kind: 'fit',
        loss,
        rows,
        intercept,
        l2: share,
        delta,
        smoothing,
        window: fleet.window,
      }),
    ),
    agreed: [
      loss,
      l2,
      used.delta && delta,
      used.smoothing && smoothing,
      fit.target,
      used.positive && fit.positive,
    ],
    test,
    live,
  };
}
