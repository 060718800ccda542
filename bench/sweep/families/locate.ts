import { locateCost } from '../oracle/locate.ts';
import { deal, tableOf } from '../parts/fit-problem.ts';
import { drawConstraints, knownTo } from '../parts/known-constraints.ts';
import { drawSize, treeTrial } from '../parts/tree-trial.ts';
import { type Family, range } from '../trial.ts';

/** Anchors around a source, in any unit and far from the origin, as on a map's grid. */
export const locate: Family = {
  name: 'locate',
  weight: 4,
  draw(dice) {
    const size = { nodes: drawSize(dice).nodes, variables: dice.pick([2, 2, 3]) };
    const unit = dice.chance(0.3) ? dice.logBetween(1e-3, 1e4) : 1;
    const offset = dice.chance(0.4) ? unit * dice.logBetween(10, 1e8) : 0;
    const source = dice.vector(size.variables, 5 * unit).map((value) => value + offset);
    const [sharpness, epsilon] = [dice.logBetween(0.5, 10) / unit, dice.logBetween(0.01, 1) * unit];
    const [stretch, isInLine] = [dice.between(0.7, 1.3), dice.chance(0.1)];
    const anchors = range(size.nodes + dice.whole(1, 6)).map(() => {
      const away = dice
        .vector(size.variables, 8 * unit)
        .map((value, j) => (isInLine && j > 0 ? unit : value));
      return {
        a: source.map((value, j) => value + away[j]),
        y: Math.hypot(...away) * stretch * dice.between(0.9, 1.1),
      };
    });
    const rows = deal(dice, anchors, size.nodes);
    const known = offset < 1e4 * unit && dice.chance(0.25) ? drawConstraints(dice, size, source, unit) : [];
    const position = ['east', 'north', 'up'].slice(0, size.variables);
    const constraints = known.map(({ entry }) => entry);
    return treeTrial(dice, size, {
      section: {
        kind: 'locate',
        data: 'rows.csv',
        owner: 'node',
        position,
        range: 'y',
        sharpness,
        epsilon,
        constraints,
      },
      tables: { 'rows.csv': tableOf(position, rows) },
      programmeOf: (nodes) => ({
        dimension: size.variables,
        cost: locateCost(
          nodes.flatMap((node) => rows[node]),
          sharpness,
          epsilon,
        ),
        constraints: knownTo(known, nodes),
      }),
      hasRows: (nodes) => nodes.some((node) => rows[node].length > 0),
      isHarsh: offset > 0 || unit !== 1,
      unit,
    });
  },
};
