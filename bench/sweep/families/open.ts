import type { Dice } from '../dice.ts';
import { drawWeather, type Event, finalParts, type Link } from '../draw-network.ts';
import { fitProblem } from '../parts/fit-problem.ts';
import { FRAMES_MAX, TREE_TIME_MAX } from '../parts/tree-trial.ts';
import { type Family, range } from '../trial.ts';
import { drawBounds, drawLoss, drawRows, lastWindow } from './ridge.ts';

/** An easy fit in an open fleet, whose nodes come and go singly and in bursts, and whose halves part and meet. */
export const open: Family = {
  name: 'open',
  weight: 10,
  draw(dice) {
    const solver = dice.pick(['newton', 'newton', 'newton', 'lbfgs'] as const);
    // Past 17 nodes, there are more than a node has slots for.
    const count = dice.chance(0.15) ? dice.whole(13, 40) : dice.whole(2, 12);
    const features = dice.whole(1, 3);
    const loss = drawLoss(dice, solver, true);
    const hinged = loss.endsWith('hinge');
    const fit = { loss, features, intercept: false, l2: dice.logBetween(0.5, 20) };
    const rows = drawRows(dice, count, features, loss, true);
    const known = !hinged && solver === 'newton' && dice.chance(0.2) ? drawBounds(dice, count, features) : [];
    const links = range(count).flatMap((from) =>
      range(count).flatMap((to): Link[] => (from === to ? [] : [{ from, to, delivery: 1 }])),
    );
    const events = drawChurn(dice, count);
    const samples = dice.maybe(0.2, () => ({
      every: dice.logBetween(0.02, 50),
      window: dice.whole(2, 6),
      slack: dice.maybe(solver === 'newton' ? 0.5 : 0, () => dice.logBetween(1e-4, 0.1)),
    }));
    const boots = events.map(({ at, join }) => ({ at, restart: join }));
    const held = samples && rows.map((own, node) => lastWindow(own, node, samples, boots));
    const parts = finalParts(count, links, events, false);
    return {
      solver,
      selfJudging: true,
      problem: fitProblem(fit, rows, { isHarsh: false, known, held, unit: 1, isOpen: true }),
      network: { count, links, isOpen: true, weather: drawWeather(dice), events, parts },
      samples,
      stop: { tolerance: hinged ? 1e-4 : 1e-8, frames: FRAMES_MAX, time: TREE_TIME_MAX },
    };
  },
};

function drawChurn(dice: Dice, count: number): Event[] {
  const events: Event[] = [];
  let at = 0;
  const add = (action: Omit<Event, 'at'>, gapMax = 120): void => {
    at = Number((at + dice.logBetween(0.001, gapMax)).toFixed(3));
    events.push({ at, ...action });
  };
  const some = (share: number): number[] => range(count).filter(() => dice.chance(share));
  const burst = (key: 'join' | 'leave' | 'crash', nodes: number[]): void => {
    const gapMax = dice.pick([0.002, 0.2, 5]);
    for (const [i, node] of nodes.entries()) add({ [key]: node }, i === 0 ? undefined : gapMax);
  };
  // Two fleets that have never heard of each other.
  if (dice.chance(0.3)) events.push({ at, split: some(0.5) });
  burst('join', some(dice.pick([0, 0.3, 0.9])));
  for (let changes = dice.below(5); changes > 0; changes--) {
    const change = dice.pick(['join', 'leave', 'leave', 'crash', 'split', 'heal'] as const);
    if (change === 'split') add({ split: some(0.5) });
    else if (change === 'heal') add({ heal: true });
    else burst(change, dice.chance(0.5) ? [dice.below(count)] : some(dice.between(0.1, 0.7)));
  }
  if (events.some(({ split }) => split) && dice.chance(0.8)) add({ heal: true });
  return events;
}
