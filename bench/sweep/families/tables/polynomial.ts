import { deal, drawFit, fitProblem } from '../../parts/fit-problem.ts';
import { drawSize, treeTrial } from '../../parts/tree-trial.ts';
import { type Family, range } from '../../trial.ts';

/** The powers of one column, as in a calibration curve or a trend over the years. */
export const polynomial: Family = {
  name: 'polynomial',
  weight: 5,
  draw(dice) {
    const degree = dice.whole(2, dice.pick([4, 4, 10]));
    const size = { nodes: drawSize(dice).nodes, variables: degree + 1 };
    const drawn = drawFit(dice, size.variables, dice.pick(['squared', 'squared', 'huber']));
    const fit = { ...drawn, features: degree, intercept: true };
    const spread = dice.logBetween(0.1, 10 ** (9 / degree));
    // The last power differs from a sum of the others by about (spread / middle)^degree of its size.
    const middle = dice.chance(0.2) ? 0 : spread * dice.logBetween(0.5, 10 ** (10 / degree));
    const [coefficients, noise] = [dice.vector(degree + 1), dice.pick([0, 1e-3, 0.3])];
    const rows = range(2 * size.variables + size.nodes + dice.below(10)).map(() => {
      const t = dice.between(-1, 1);
      return {
        a: range(degree).map((j) => (middle + spread * t) ** (j + 1)),
        y: coefficients.reduce((sum, each) => sum * t + each) + noise * dice.normal(),
      };
    });
    return treeTrial(dice, size, fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh: true }));
  },
};
