import { linearProblem } from '../parts/control-problem.ts';
import { drawConstraints, drawOwner, type Known, knownBox, SETS } from '../parts/known-constraints.ts';
import { drawSize, treeTrial } from '../parts/tree-trial.ts';
import { type Family, range } from '../trial.ts';

/** A linear cost over constraints in general position. Some are infeasible, and without a box many are unbounded. */
export const linear: Family = {
  name: 'linear',
  weight: 4,
  draw(dice) {
    const size = drawSize(dice);
    const unit = dice.chance(0.3) ? dice.logBetween(1e-9, 1e9) : 1;
    const point = dice.vector(size.variables, unit);
    const shutOut = dice.pick([0, 0, 0.3]);
    const known = range(dice.whole(1, 2 * size.variables + 2)).map((): Known => {
      const room = unit * dice.between(0.02, 1) * (dice.chance(shutOut) ? -1 : 1);
      const { entry, sets } = (dice.chance(0.1) ? SETS.hyperplane : SETS.halfspace)(dice, point, room);
      return { entry: { ...entry, nodes: drawOwner(dice, size.nodes) }, sets };
    });
    if (dice.chance(0.7)) {
      const side = (sign: number): number[] =>
        point.map((value) => value + sign * unit * dice.between(0.5, 3));
      const isCurved = dice.chance(0.25);
      known.push(knownBox(side(-1), side(1), isCurved ? undefined : drawOwner(dice, size.nodes)));
      if (isCurved) known.push(...drawConstraints(dice, size, point, unit));
    }
    const price = dice.sign() * (unit === 1 ? 1 : dice.logBetween(1e-6, 1e6));
    return treeTrial(dice, size, {
      ...linearProblem(size.variables, price, known),
      isHarsh: unit !== 1,
      unit,
    });
  },
};
