import { LOSSES } from '../../problems/losses/by-name.ts';
import type { FitPlan, Rows } from '../../problems/problem-plan.ts';
import { columnOf } from '../fit/design.ts';
import { modelOf } from '../fit/model.ts';
import type { Place } from '../place.ts';
import type { ConstraintEntry, ProblemOf } from '../schema/problem-schema.ts';
import { quote } from '../wording.ts';
import type { Fleet, FleetProblem } from './fleet-problem.ts';
import { readFitData } from './rows/fit-data.ts';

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

/** Whether an entry of `constraints` says anything of the last variable. */
function bindsIntercept(entry: ConstraintEntry): boolean {
  const lastOf = (side: number | number[] | undefined): number =>
    [side ?? Infinity].flat().at(-1) ?? Infinity;
  if (entry.kind === 'box') return [entry.lower, entry.upper].some((side) => Number.isFinite(lastOf(side)));
  if (entry.kind === 'halfspace' && (entry.spread || entry.noise)) return true;
  return entry.kind === 'halfspace' || entry.kind === 'hyperplane' ? entry.a.at(-1) !== 0 : true;
}

/** No node knows the intercept until the solve has ended, so nothing in the solve may depend on it. */
function checkOffsets({ loss, intercept, features, constraints, revealed }: Fit, place: Place): void {
  const here = place.at('offsets');
  if (features === undefined) throw here.error('offsets need a table, with "features" and "target".');
  if (!intercept) throw here.error("offsets need the intercept, which is the mean of the nodes' levels.");
  if (LOSSES[loss].needsRidge)
    throw here.error(
      `offsets do not go with the ${loss} loss, whose l2 weighs on the intercept. Use logistic.`,
    );
  if (revealed !== undefined) throw here.error('offsets do not go with "revealed".');
  const bound = constraints.findIndex(bindsIntercept);
  if (bound >= 0) {
    throw place
      .at('constraints', bound)
      .error(
        'with offsets, a constraint must leave the intercept free: end the bounds of a box with .inf or -.inf, and the "a" of a plain halfspace or a hyperplane with 0.',
      );
  }
}

export function planFit(fit: Fit, place: Place, fleet: Fleet): FleetProblem {
  const { needsRidge, parameter, target } = LOSSES[fit.loss];
  const { loss, intercept, delta = 1, smoothing = 1, level = 0.5, l2 = needsRidge ? 1 : 0 } = fit;
  if (needsRidge && l2 === 0) throw place.at('l2').error(`the ${loss} loss needs an l2 above 0.`);
  if (fit.offsets) checkOffsets(fit, place);
  const labelled = target === 'label';
  const used = {
    delta: parameter === 'delta',
    smoothing: parameter === 'smoothing',
    level: parameter === 'level',
    positive: labelled,
  };
  for (const key of ['delta', 'smoothing', 'level', 'positive'] as const) {
    if (fit[key] !== undefined && !used[key])
      fleet.loading.warnings.push(place.at(key).says(`the ${loss} loss does not use this key.`));
  }
  const { features, dated, held, dealt, test, live } = readFitData({ ...fit, takes: target }, place, fleet);
  if (features.length === 0 && !intercept)
    throw place.at('intercept').error('with no features and no intercept there is nothing to fit.');
  if (labelled && fleet.only === undefined) requireBothSides(dealt, fit, place);
  const share = fleet.isOpen ? l2 : l2 / held.length;
  const design = live?.design;
  const hasTerms =
    fleet.window !== undefined &&
    design?.terms.some((term, j) => columnOf(term) !== j || j === features.length);
  return {
    variables: intercept ? [...features, 'intercept'] : features,
    costs: held.map(
      (rows): FitPlan => ({
        kind: 'fit',
        loss,
        rows,
        intercept,
        l2: share,
        ...(fleet.isOpen && { isRidgeWhole: true }),
        delta,
        smoothing,
        window: fleet.window,
        ...(used.level && { level }),
        ...(fit.weight !== undefined && { isWeighted: true }),
        ...(fit.statistics && { hasStatistics: true }),
        ...(fit.offsets && { hasOffsets: true }),
        ...(hasTerms && { terms: design?.terms }),
      }),
    ),
    agreed: [
      loss,
      l2,
      used.delta && delta,
      used.smoothing && smoothing,
      fit.target,
      used.positive && fit.positive,
      // Each stands here only if it is used, so that a scenario without it keeps its fingerprint.
      ...(used.level ? [{ level }] : []),
      ...(fit.weight === undefined ? [] : [{ weight: fit.weight }]),
      ...(['statistics', 'offsets'] as const).filter((key) => fit[key]),
    ],
    model: { ...modelOf(fit), ...(dated && { dated }) },
    test,
    live,
  };
}
