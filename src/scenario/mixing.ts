import type { Vector } from '../math/vector.ts';
import type { MixingPlan, SolverName } from '../solvers/node-plan.ts';
import { MixingGraph } from './mixing-graph.ts';
import { optimizeWeights } from './mixing-optimizer.ts';
import type { Arc } from './scenario.ts';

export interface MixingOptions {
  solver: SolverName;
  weights: 'metropolis' | 'uniform' | 'optimized';
  consensus: MixingPlan['consensus'];
  linkFailure: number;
}

/** W′ = (1.01·I + 0.99·W)/2 is positive definite, as D-NG needs: Jakovetić et al., "Results: Static Network". */
const POSITIVE_DEFINITE_SHARE = 0.99 / 2;

/**
 * Each node's row of the weight matrix. A node's neighbours are all those with which it shares an
 * arc, in rising order; a link that is only one-way gets no weight. Delivery rates play no part,
 * because agents do not know them.
 */
export function planMixing(count: number, arcs: Arc[], options: MixingOptions): MixingPlan[] {
  const targets = Array.from({ length: count }, () => new Set<number>());
  for (const { from, to } of arcs) targets[from].add(to);
  const links = targets.flatMap((all, low) =>
    [...all]
      .filter((high) => high > low && targets[high].has(low))
      .map((high): [number, number] => [low, high]),
  );
  // Sorted, so that rounding cannot make the weights depend on the order of a link table's rows.
  links.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const graph = new MixingGraph(count, links, 1 - options.linkFailure);
  const weights = chooseWeights(graph, options);
  const contraction = Math.sqrt(graph.slowestMode(weights).value);

  const rows = targets.map(() => new Map<number, number>());
  const join = (i: number, j: number, weight: number): void => {
    rows[i].set(j, weight);
    rows[j].set(i, weight);
  };
  for (const { from, to } of arcs) join(from, to, 0);
  for (const [e, [low, high]] of links.entries()) join(low, high, weights[e]);
  return rows.map((row) => ({
    weights: [...row].sort((a, b) => a[0] - b[0]).map(([, weight]) => weight),
    contraction,
    consensus: options.consensus,
  }));
}

function chooseWeights(graph: MixingGraph, options: MixingOptions): Vector {
  // A Laplacian's eigenvalues are at most N, so these weights never give W a negative one.
  if (options.weights === 'uniform') return new Float64Array(graph.lows.length).fill(1 / graph.count);
  const weights = options.weights === 'optimized' ? optimizeWeights(graph) : graph.metropolis();
  return options.solver === 'dng' ? weights.map((weight) => POSITIVE_DEFINITE_SHARE * weight) : weights;
}
