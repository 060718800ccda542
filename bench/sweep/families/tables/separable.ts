import { LOSSES } from '../../oracle/losses.ts';
import { deal, drawFit, drawRows, fitProblem, LOSS_NAMES } from '../../parts/fit-problem.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import type { Family } from '../../trial.ts';

const LABELLED = LOSS_NAMES.filter((name) => LOSSES[name].labelled);

/** Labels that a plane separates, wholly, nearly, or but for ties, with little or no `l2`. */
export const separable: Family = {
  name: 'separable',
  weight: 6,
  draw(dice) {
    const size = drawSize(dice);
    const fit = drawFit(dice, size.variables, dice.pick([...LABELLED, 'logistic', 'hinge']));
    fit.l2 = fit.loss === 'logistic' && dice.chance(0.6) ? 0 : dice.logBetween(1e-8, 1);
    const onGrid = dice.maybe(0.25, () => () => dice.vector(fit.features, 1.49).map(Math.round));
    const rows = drawRows(dice, size, fit, dice.pick([0, 0, 0.1, 0.5]), onGrid);
    const isHarsh = fit.l2 > 0 && fit.l2 < 1e-5;
    const trial = treeTrial(dice, size, fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh, unit: 1 }));
    // A first-order method's rounds on a hinge grow as `l2` falls, and docs/solvers.md owns to that.
    if (trial.solver === 'lbfgs' && fit.loss.endsWith('hinge') && fit.l2 < 1e-3) trial.problem.isHarsh = true;
    return trial;
  },
};
