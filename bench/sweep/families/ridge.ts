import { SOLVERS, TREE_SOLVERS } from '../../../src/solvers/names.ts';
import type { SolverName } from '../../../src/solvers/node-plan.ts';
import type { Dice } from '../dice.ts';
import { drawEvents, drawLinks, drawWeather, type Event, finalParts } from '../draw-network.ts';
import type { Row } from '../oracle/fit.ts';
import type { LossName } from '../oracle/losses.ts';
import { fitProblem } from '../parts/fit-problem.ts';
import { type Known, knownHalfspace } from '../parts/known-constraints.ts';
import { FRAMES_MAX, TREE_TIME_MAX } from '../parts/tree-trial.ts';
import { type Family, range, type Trial } from '../trial.ts';

/** How near the methods that close in as 1/k must come. Lost frames, mishandled, cost ten times this. */
const GOSSIP_TOLERANCE = 0.03;
const GOSSIP_FRAMES_MAX = 300_000;
/** Solvers are drawn evenly, with more turns for those that `auto` picks. */
const SOLVER_DRAWS: SolverName[] = [...SOLVERS, ...Array(7).fill('newton'), 'lbfgs', 'lbfgs', 'grp', 'push'];
const SMOOTH_LOSSES: LossName[] = ['squared', 'squared', 'huber', 'logistic'];

/** An easy fit, for every solver under the worst faults. */
export const ridge: Family = {
  name: 'ridge',
  weight: 32,
  draw(dice) {
    const solver = dice.pick(SOLVER_DRAWS);
    const selfJudging = TREE_SOLVERS.some((name) => name === solver);
    const count = 1 + (dice.chance(0.02) ? 0 : 1 + dice.below(selfJudging ? 11 : 5));
    const features = 1 + dice.below(selfJudging ? 4 : 2);
    const loss = drawLoss(dice, solver, selfJudging);
    const oneWay = solver === 'push';
    const links = drawLinks(dice, count, oneWay && dice.chance(0.7));
    const events = drawEvents(dice, count, links, selfJudging ? 600 : 10);
    // Where a part only listens to another, push-sum promises it nothing; so such a fleet is made whole.
    if (oneWay && finalParts(count, links, events, true).length > 1) mend(events);
    const hinged = loss.endsWith('hinge');
    const constrained = !hinged && ['newton', 'grp', 'drp', 'push'].includes(solver) && dice.chance(0.3);
    const fit = { loss, features, intercept: false, l2: count * dice.between(0.3, 2) };
    const rows = drawRows(dice, count, features, loss, selfJudging);
    const known = constrained ? drawBounds(dice, count, features) : [];
    const samples = dice.maybe(0.1, () => ({ every: dice.logBetween(0.02, 5), window: 2 + dice.below(4) }));
    const held = samples && rows.map((own, node) => lastWindow(own, node, samples, events));
    // `epoch` takes thousands of rounds.
    const [frames, time] =
      solver === 'epoch' ? [5 * FRAMES_MAX, 20 * TREE_TIME_MAX] : [FRAMES_MAX, TREE_TIME_MAX];
    return {
      solver,
      selfJudging,
      problem: fitProblem(fit, rows, { isHarsh: false, known, held, unit: 1 }),
      network: {
        count,
        links,
        weather: drawWeather(dice),
        events,
        parts: finalParts(count, links, events, oneWay),
      },
      samples,
      stop: selfJudging
        ? { tolerance: hinged ? 1e-4 : 1e-8, frames, time }
        : { tolerance: GOSSIP_TOLERANCE, frames: GOSSIP_FRAMES_MAX },
    };
  },
};

function mend(events: Event[]): void {
  const at = events[events.length - 1].at + 1;
  const restarts = events.flatMap(({ crash }) => (crash === undefined ? [] : { at, restart: crash }));
  events.push({ at, heal: true }, ...restarts);
}

export function drawLoss(dice: Dice, solver: SolverName, selfJudging: boolean): LossName {
  if (solver === 'epoch') return 'hinge';
  return selfJudging && dice.chance(0.15) ? dice.pick(['hinge', 'squared-hinge']) : dice.pick(SMOOTH_LOSSES);
}

/** Each node's rows follow a truth of its own, so that leaving one out or counting it twice shows. */
export function drawRows(
  dice: Dice,
  count: number,
  dimension: number,
  loss: LossName,
  relays: boolean,
): Row[][] {
  return Array.from({ length: count }, (_, node) => {
    const truth = Array.from({ length: dimension }, () => dice.between(0.5, 3));
    const length = relays && node > 0 && dice.chance(0.1) ? 0 : 3 + dice.below(5);
    return Array.from({ length }, (_, row) => {
      const a = truth.map(() => dice.pick([-1, 1]) * dice.between(0.3, 1.5));
      const score = a.reduce((sum, value, j) => sum + value * truth[j], dice.between(-0.3, 0.3));
      if (loss === 'squared' || loss === 'huber') return { a, y: Number(score.toPrecision(4)) };
      // Mirrored where need be, so that both labels occur.
      const y = row % 2 === 0 ? 1 : -1;
      return { a: score * y > 0 ? a : a.map((value) => -value), y };
    });
  });
}

/** Upper and lower bounds overlap enough that some fleets are infeasible. */
export function drawBounds(dice: Dice, count: number, dimension: number, isCommon = false): Known[] {
  return range(1 + dice.below(3)).map(() => {
    const [sign, node, variable] = [dice.pick([1, -1]), dice.below(count), dice.below(dimension)];
    const a = range(dimension).map((j) => (j === variable ? sign : 0));
    return knownHalfspace(a, sign * dice.between(0.4, 2), isCommon ? undefined : [node]);
  });
}

export function lastWindow(
  rows: Row[],
  node: number,
  samples: NonNullable<Trial['samples']>,
  events: Event[],
): Row[] {
  const bootMs = Math.round(1000 * (events.findLast(({ restart }) => restart === node)?.at ?? 0));
  const everyMs = Math.round(1000 * samples.every);
  return rows.filter((_, row) => row * everyMs >= bootMs).slice(-samples.window);
}
