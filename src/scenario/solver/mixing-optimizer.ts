import { addScaled, norm, type Vector } from '../../math/vector.ts';
import type { MixingGraph } from './mixing-graph.ts';

/** The most that a node gives away in a round. Jakovetić et al. assume a positive diagonal. */
const GIVEN_MAX = 0.99;
/** No link falls below this share of its Metropolis weight: after a crash it may be the only way round. */
const FLOOR_SHARE = 0.1;
const STEPS_MAX = 600;
/** Visits to a link or a node, in all. It is counted and not timed, so every device gets the same weights. */
const WORK_MAX = 3e7;

/**
 * Minimises μ̄ by projected subgradient steps from the Metropolis weights, and returns the best
 * weights that it met. A large fleet gets fewer steps.
 */
export function optimizeWeights(graph: MixingGraph): Vector {
  const start = graph.metropolis();
  const floors = start.map((weight) => FLOOR_SHARE * weight);
  const weights = start.slice();
  let best = { weights: start, value: Number.POSITIVE_INFINITY };
  for (let k = 1, work = 0; k <= STEPS_MAX && work < WORK_MAX; k++) {
    const mode = graph.slowestMode(weights);
    if (mode.value < best.value) best = { weights: weights.slice(), value: mode.value };
    work += 2 * mode.products * (graph.count + weights.length) + 2 * SWEEPS * weights.length;
    const slope = graph.slopeAlong(mode.vector(), weights);
    if (!(norm(slope) > 0)) break;
    addScaled(weights, (-0.3 * norm(start)) / (norm(slope) * k ** 0.75), slope);
    project(graph, weights, floors);
  }
  return best.weights;
}

const SWEEPS = 20;

/** Moves the weights to the nearest that keep their floors and sum to at most GIVEN_MAX at each node. */
function project(graph: MixingGraph, weights: Vector, floors: Vector): void {
  const { lows, highs } = graph;
  const wanted = weights.slice();
  const degrees = graph.sumsAtNodes(weights.map(() => 1));
  const prices = new Float64Array(graph.count);
  let given: Vector = prices;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let e = 0; e < weights.length; e++) {
      weights[e] = Math.max(floors[e], wanted[e] - prices[lows[e]] - prices[highs[e]]);
    }
    given = graph.sumsAtNodes(weights);
    for (let i = 0; i < prices.length; i++) {
      if (degrees[i] > 0) prices[i] = Math.max(0, prices[i] + (given[i] - GIVEN_MAX) / (2 * degrees[i]));
    }
  }
  // The ascent on the prices stops just short of them.
  for (let e = 0; e < weights.length; e++) {
    weights[e] /= Math.max(1, given[lows[e]] / GIVEN_MAX, given[highs[e]] / GIVEN_MAX);
  }
}
