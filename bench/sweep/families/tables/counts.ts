import type { Dice } from '../../dice.ts';
import { deal, drawFit, drawRows, fitProblem } from '../../parts/fit-problem.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import { type Family, range } from '../../trial.ts';
import { drawUnits } from './raw-columns.ts';

/** The poisson loss, from counts that are mostly 0, and may have no optimum, to counts in the millions. */
export const counts: Family = {
  name: 'counts',
  weight: 3,
  draw(dice) {
    const size = drawSize(dice);
    const fit = drawFit(dice, size.variables, 'poisson');
    const isHarsh = dice.chance(0.4);
    const columns = range(fit.features).map(() => drawUnits(dice, isHarsh));
    const typical = fit.intercept ? dice.pick([0.2, 1, Math.E, 30, 1e4, 1e7]) : 1;
    const rows = drawRows(dice, size, fit, 0.1).map(({ a, y }) => ({
      a: a.map((value, j) => columns[j].offset + columns[j].scale * value),
      y: drawCount(dice, typical * Math.exp(y / Math.sqrt(4 * size.variables))),
    }));
    return treeTrial(
      dice,
      size,
      fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh, unit: isHarsh ? undefined : 1 }),
    );
  },
};

function drawCount(dice: Dice, rate: number): number {
  if (rate > 50) return Math.round(rate + Math.sqrt(rate) * dice.normal());
  let count = 0;
  for (let left = dice.between(0, 1); left > Math.exp(-rate); left *= dice.between(0, 1)) count++;
  return count;
}
