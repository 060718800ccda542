import { drawEvents, drawLinks, drawWeather, finalParts } from '../draw-network.ts';
import { fitProblem, LOSS_NAMES } from '../parts/fit-problem.ts';
import { FRAMES_MAX, TREE_TIME_MAX } from '../parts/tree-trial.ts';
import { type Family, range } from '../trial.ts';
import { drawBounds, drawRows, lastWindow } from './ridge.ts';

/** Live rows whose truth changes now and then, followed within a slack, under the faults of `ridge`. */
export const slack: Family = {
  name: 'slack',
  weight: 4,
  draw(dice) {
    const count = dice.whole(1, 8);
    const features = dice.whole(1, 3);
    const loss = dice.pick(LOSS_NAMES);
    const links = drawLinks(dice, count, false);
    const events = dice.chance(0.5) ? drawEvents(dice, count, links, 600) : [];
    const fit = { loss, features, intercept: false, l2: count * dice.between(0.3, 2) };
    const spells = range(dice.whole(2, 6)).map(() => drawRows(dice, count, features, loss, true));
    const rows = range(count).map((node) => spells.flatMap((spell) => spell[node]));
    const isConstrained = !loss.endsWith('hinge') && dice.chance(0.3);
    const known = isConstrained ? drawBounds(dice, count, features, dice.chance(0.5)) : [];
    const samples = {
      every: dice.logBetween(0.02, 100),
      window: dice.whole(4, 16),
      slack: dice.logBetween(1e-4, 0.1),
    };
    const held = rows.map((own, node) => lastWindow(own, node, samples, events));
    return {
      solver: 'newton',
      selfJudging: true,
      problem: fitProblem(fit, rows, { isHarsh: false, known, held, unit: 1 }),
      network: {
        count,
        links,
        weather: drawWeather(dice),
        events,
        parts: finalParts(count, links, events, false),
      },
      samples,
      stop: { tolerance: loss.endsWith('hinge') ? 1e-4 : 1e-8, frames: FRAMES_MAX, time: TREE_TIME_MAX },
    };
  },
};
