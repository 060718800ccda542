import { deal, drawFit, drawRows, fitProblem } from '../../parts/fit-problem.ts';
import { drawConstraints } from '../../parts/known-constraints.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import { type Family, range } from '../../trial.ts';
import { drawUnits } from './raw-columns.ts';

/** Quantiles from the median to the tails, with outliers, tied targets, raw columns or constraints. */
export const quantile: Family = {
  name: 'quantile',
  weight: 4,
  draw(dice) {
    const size = drawSize(dice);
    size.variables = Math.min(size.variables, 10);
    const manner = dice.pick(['plain', 'outliers', 'tied', 'raw', 'raw', 'constrained']);
    const isHarsh = manner === 'raw';
    const target = drawUnits(dice, isHarsh);
    const level = dice.pick([0.5, 0.5, 0.1, 0.25, 0.9, 0.99, dice.between(0.02, 0.98)]);
    const fit = { ...drawFit(dice, size.variables, 'quantile'), level, width: target.scale };
    const columns = range(fit.features).map(() => drawUnits(dice, isHarsh));
    const rows = drawRows(dice, size, fit).map(({ a, y }) => {
      const spoilt = manner === 'outliers' && dice.chance(0.15) ? y + 1000 * dice.normal() : y;
      return {
        a: a.map((value, j) => columns[j].offset + columns[j].scale * value),
        y: target.offset + target.scale * (manner === 'tied' ? Math.round(spoilt) : spoilt),
      };
    });
    const known = manner === 'constrained' ? drawConstraints(dice, size, dice.vector(size.variables), 1) : [];
    return treeTrial(
      dice,
      size,
      fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh, known, unit: isHarsh ? undefined : 1 }),
    );
  },
};
