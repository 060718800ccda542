import { LOSSES } from '../oracle/losses.ts';
import { deal, drawFit, drawRows, fitProblem } from '../parts/fit-problem.ts';
import { drawConstraints } from '../parts/known-constraints.ts';
import { drawSize, treeTrial } from '../parts/tree-trial.ts';
import type { Family } from '../trial.ts';

/** A fit within flat and curved sets that single nodes know, some of which contradict each other. */
export const constrained: Family = {
  name: 'constrained',
  weight: 8,
  draw(dice) {
    const size = drawSize(dice);
    const fit = drawFit(dice, size.variables);
    const { labelled } = LOSSES[fit.loss];
    // The oracle tests for separation without regard to constraints, so there must be none.
    if (fit.loss === 'logistic')
      Object.assign(fit, { l2: fit.l2 || 0.1, intercept: false, features: size.variables });
    const unit = !labelled && dice.chance(0.3) ? dice.logBetween(1e-9, 1e9) : 1;
    if (fit.loss === 'huber') fit.width = (fit.width ?? 1) * unit;
    const rows = drawRows(dice, size, fit).map(({ a, y }) => ({ a, y: y * unit }));
    const known = drawConstraints(dice, size, dice.vector(size.variables, unit), unit);
    const isHarsh = unit !== 1;
    return treeTrial(dice, size, fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh, known, unit }));
  },
};
