import { deal, drawFit, drawRows, fitProblem } from '../../parts/fit-problem.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import type { Family } from '../../trial.ts';

/** Rows with weights, some of them 0. The oracle knows no weights, and repeats each row instead. */
export const weighted: Family = {
  name: 'weighted',
  weight: 2,
  draw(dice) {
    const size = drawSize(dice);
    size.variables = Math.min(size.variables, 10);
    const fit = drawFit(dice, size.variables);
    const rows = drawRows(dice, size, fit).map((row) => ({ ...row, weight: dice.pick([0, 1, 1, 2, 3, 7]) }));
    return treeTrial(dice, size, fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh: false, unit: 1 }));
  },
};
