import type { Dice } from '../../dice.ts';
import { LOSSES } from '../../oracle/losses.ts';
import { deal, drawFit, drawRows, fitProblem } from '../../parts/fit-problem.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import { type Family, range } from '../../trial.ts';

type Column = (earlier: number[]) => number;

/** Columns that are constant or follow from others: exactly, to rounding, or only nearly. */
export const collinear: Family = {
  name: 'collinear',
  weight: 7,
  draw(dice) {
    const size = drawSize(dice);
    size.variables = Math.max(3, size.variables);
    const fit = drawFit(dice, size.variables);
    // Rounding errors alone could separate labels.
    const manner = dice.pick(['exact', 'near', LOSSES[fit.loss].labelled ? 'exact' : 'rounded']);
    const free = Math.max(1, fit.features - dice.whole(1, 2));
    const columns = range(fit.features).map((j): Column => {
      // Sums of these are exact.
      if (j < free) return () => dice.whole(-256, 256) / 256;
      return drawDependent(dice, j, manner);
    });
    const order = range(fit.features).map((j) => ({ j, key: dice.uniform() }));
    order.sort((p, q) => p.key - q.key);
    const rows = drawRows(dice, size, fit, undefined, () => {
      const a: number[] = [];
      for (const column of columns) a.push(column(a));
      return order.map(({ j }) => a[j]);
    });
    const problem = fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh: manner === 'near' });
    const trial = treeTrial(dice, size, problem);
    // Gradients alone cannot always tell rounding from a slope, and docs/solvers.md owns to that.
    if (trial.solver === 'lbfgs' && manner === 'rounded') problem.isHarsh = true;
    return trial;
  },
};

function drawDependent(dice: Dice, earlier: number, manner: string): Column {
  const weight = (): number => (manner === 'exact' ? dice.whole(-4, 4) / 2 : dice.between(-2, 2));
  const [first, second] = [dice.below(earlier), dice.below(earlier)];
  const [p, q, level] = dice.pick([
    [1, 0, 0],
    [0, 0, weight()],
    [weight(), 0, weight()],
    [weight(), weight(), 0],
  ]);
  const blur = manner === 'near' ? dice.logBetween(1e-10, 1e-2) : 0;
  return (a) => p * a[first] + q * a[second] + level + blur * dice.normal();
}
