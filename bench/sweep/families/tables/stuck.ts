import { LOSSES } from '../../oracle/losses.ts';
import { deal, drawFit, drawRows, fitProblem } from '../../parts/fit-problem.ts';
import { treeTrial } from '../../parts/tree-trial.ts';
import type { Family } from '../../trial.ts';

/**
 * A small table of short decimals, in which a sensor is stuck or logged twice. Its rounding errors lean one way,
 * where those of many random doubles cancel, and so they look like a slope.
 */
export const stuck: Family = {
  name: 'stuck',
  weight: 4,
  draw(dice) {
    const size = { nodes: dice.whole(1, 4), variables: dice.whole(3, 6) };
    const fit = drawFit(dice, size.variables);
    const decimal = (value: number): number => Number(value.toFixed(1));
    // Labels that tie in decimals do not quite in binary, and the oracle would find an optimum there.
    const reading = LOSSES[fit.loss].labelled
      ? (value: number): number => Math.round(8 * value) / 8
      : decimal;
    const level = dice.pick([5, 21.5, 0.1, 1013.2, decimal(dice.between(-50, 50))]);
    const isStuck = dice.chance(0.7);
    const rows = drawRows(dice, size, fit, undefined, () => [
      ...dice.vector(fit.features - 1).map(reading),
      0,
    ]);
    for (const row of rows) {
      row.a[fit.features - 1] = isStuck ? level : row.a[0];
      if (!LOSSES[fit.loss].labelled) row.y = decimal(row.y);
    }
    const problem = fitProblem(fit, deal(dice, rows, size.nodes), { isHarsh: false, unit: 1 });
    const trial = treeTrial(dice, size, problem);
    const solver = dice.pick(['newton', 'lbfgs'] as const);
    // These may say `budget`, but nothing false. Beside a level in the thousands, a hinge's `l2` is tiny.
    problem.isHarsh = solver === 'lbfgs' || fit.loss === 'hinge';
    return { ...trial, solver };
  },
};
