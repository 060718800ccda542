import { linearProblem } from '../parts/control-problem.ts';
import { drawOwner, inner, knownBox, knownHalfspace, knownHyperplane } from '../parts/known-constraints.ts';
import { drawSize, treeTrial } from '../parts/tree-trial.ts';
import { type Family, range } from '../trial.ts';

/**
 * Linear programmes in small whole numbers, so that ties are exact: many constraints meet in one vertex,
 * repeat each other, leave no interior, or lie parallel to the cost.
 */
export const degenerate: Family = {
  name: 'degenerate',
  weight: 4,
  draw(dice) {
    const size = drawSize(dice);
    const unit = dice.chance(0.2) ? 2 ** dice.whole(-30, 30) : 1;
    const vertex = range(size.variables).map(() => unit * dice.whole(-3, 3));
    const normals = [vertex.map(() => dice.pick([1, 1, 1, 0]) || 2)];
    const rooms = dice.pick([[0], [0, 0, 1], [0, 0, 0, 2, -1]]);
    const known = range(dice.whole(1, 2 * size.variables + 3)).map(() => {
      const factor = dice.pick([1, -1, -1, 3]);
      const fresh = vertex.map(() => (dice.chance(3 / size.variables) ? dice.whole(-3, 3) : 0));
      const a =
        dice.chance(0.3) || !fresh.some(Boolean) ? dice.pick(normals).map((value) => value * factor) : fresh;
      normals.push(a);
      const make = dice.chance(0.15) ? knownHyperplane : knownHalfspace;
      return make(a, inner(a, vertex) + unit * dice.pick(rooms), drawOwner(dice, size.nodes));
    });
    if (dice.chance(0.7)) {
      const side = (sign: number): number[] => vertex.map((value) => value + sign * unit * dice.below(3));
      known.push(knownBox(side(-1), side(1), drawOwner(dice, size.nodes)));
    }
    return treeTrial(dice, size, {
      ...linearProblem(size.variables, dice.sign(), known),
      isHarsh: unit !== 1,
      unit,
    });
  },
};
