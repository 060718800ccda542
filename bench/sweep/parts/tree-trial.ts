import type { Dice } from '../dice.ts';
import { drawEvents, drawLinks, drawWeather, finalParts } from '../draw-network.ts';
import type { Problem, Trial } from '../trial.ts';

export const FRAMES_MAX = 3_000_000;
/** A harsh problem may end as `budget`, so it is not given long. */
const HARSH_FRAMES_MAX = 100_000;
/** How long a tree solver is given after the last event, in seconds. */
export const TREE_TIME_MAX = 4 * 3600;
/** Past this many nodes times variables squared, faults would cost more time than they are worth. */
const FAULTY_SIZE_MAX = 1500;
const LBFGS_SIZE_MAX = 200;

export interface Size {
  nodes: number;
  variables: number;
}

/** Up to 60 nodes and 40 variables. A large trial costs a hundred small ones, and is about that much rarer. */
export function drawSize(dice: Dice): Size {
  const draw = (small: number, middling: number, large: number): number => {
    if (dice.chance(0.01)) return dice.whole(middling + 1, large);
    return dice.chance(0.1) ? dice.whole(small + 1, middling) : dice.whole(1, small);
  };
  return { nodes: draw(6, 12, 60), variables: draw(5, 10, 40) };
}

/** Gives the problem to a tree solver on a random network. The other solvers are too slow for raw data. */
export function treeTrial(dice: Dice, { nodes: count, variables }: Size, problem: Problem): Trial {
  const { kind, loss, weight, constraints = [] } = problem.section;
  const isNewtons = loss === 'quantile' || loss === 'poisson' || (loss === 'hinge' && weight !== undefined);
  const size = count * variables ** 2;
  const suitsLbfgs =
    kind === 'fit' && !isNewtons && (constraints as unknown[]).length === 0 && size <= LBFGS_SIZE_MAX;
  const links = drawLinks(dice, count, false);
  const isFaulty = size <= FAULTY_SIZE_MAX || dice.chance(0.05);
  const events = isFaulty && dice.chance(0.4) ? drawEvents(dice, count, links, 60) : [];
  const weather = isFaulty && dice.chance(0.5) ? drawWeather(dice) : {};
  return {
    solver: suitsLbfgs && dice.chance(0.15) ? 'lbfgs' : 'newton',
    selfJudging: true,
    problem,
    network: { count, links, weather, events, parts: finalParts(count, links, events, false) },
    stop: {
      tolerance: String(loss).endsWith('hinge') || loss === 'quantile' ? 1e-4 : 1e-8,
      frames: problem.isHarsh ? HARSH_FRAMES_MAX : FRAMES_MAX,
      time: TREE_TIME_MAX,
    },
  };
}
