import { Quadratic } from '../oracle/cost.ts';
import { zeros } from '../oracle/real.ts';
import { drawConstraints, knownTo } from '../parts/known-constraints.ts';
import { drawSize, treeTrial } from '../parts/tree-trial.ts';
import type { Family } from '../trial.ts';

/** Constraints and no cost. */
export const feasibility: Family = {
  name: 'feasibility',
  weight: 2,
  draw(dice) {
    const size = drawSize(dice);
    const { variables } = size;
    const unit = dice.chance(0.3) ? dice.logBetween(1e-9, 1e9) : 1;
    const known = drawConstraints(dice, size, dice.vector(variables, 3 * unit), unit);
    return treeTrial(dice, size, {
      section: { kind: 'feasibility', variables, constraints: known.map(({ entry }) => entry) },
      programmeOf: (nodes) => ({
        dimension: variables,
        cost: new Quadratic(zeros(variables)),
        constraints: knownTo(known, nodes),
      }),
      isHarsh: unit !== 1,
      unit,
    });
  },
};
