import type { Dice } from '../../dice.ts';
import { LOSSES } from '../../oracle/losses.ts';
import { deal, drawFit, drawRows, fitProblem } from '../../parts/fit-problem.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import { type Family, range } from '../../trial.ts';

const OFFSET_MAX = 1e12;

/** Columns in any units, with a large offset under a small spread, and answers of any size. */
export const rawColumns: Family = {
  name: 'raw-columns',
  weight: 14,
  draw(dice) {
    const size = drawSize(dice);
    const fit = drawFit(dice, size.variables);
    const isHarsh = dice.chance(0.85);
    const columns = range(fit.features).map(() => drawUnits(dice, isHarsh));
    const target = drawUnits(dice, isHarsh && !LOSSES[fit.loss].labelled);
    if (fit.loss === 'huber') fit.width = (fit.width ?? 1) * target.scale;
    const rows = drawRows(dice, size, fit).map(({ a, y }) => ({
      a: a.map((value, j) => columns[j].offset + columns[j].scale * value),
      y: target.offset + target.scale * y,
    }));
    return treeTrial(dice, size, fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh }));
  },
};

/** The offset is at most 1e12 times the spread, which leaves the readings four digits. */
export function drawUnits(dice: Dice, isRaw: boolean): { scale: number; offset: number } {
  const scale = isRaw && dice.chance(0.6) ? dice.logBetween(1e-9, 1e9) : 1;
  const offset = isRaw && dice.chance(0.5) ? dice.logBetween(scale, OFFSET_MAX * Math.min(1, scale)) : 0;
  return { scale, offset: offset * dice.pick([1, 1, -1]) };
}
