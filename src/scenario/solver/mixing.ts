import type { Vector } from '../../math/vector.ts';
import type { MixingPlan, SolverName } from '../../solvers/node-plan.ts';
import type { Arc } from '../scenario.ts';
import { MixingGraph } from './mixing-graph.ts';
import { optimizeWeights } from './mixing-optimizer.ts';

export interface MixingOptions {
  solver: SolverName;
  weights: 'metropolis' | 'uniform' | 'optimized';
  consensus: MixingPlan['consensus'];
  linkFailure: number;
}

/** What joins a node to one neighbour. The arcs go by their numbers, and −1 is none. */
interface Joint {
  incoming: number;
  outgoing: number;
  weight: number;
}

/** W′ = (1.01·I + 0.99·W)/2 is positive definite, as D-NG needs: Jakovetić et al., "Results: Static Network". */
const POSITIVE_DEFINITE_SHARE = 0.99 / 2;

/**
 * What each node knows of the network. A node's neighbours are all those with which it shares an
 * arc, in rising order; a link that is only one-way gets no weight. Delivery rates play no part,
 * because agents do not know them.
 */
export function planMixing(count: number, arcs: Arc[], options: MixingOptions): MixingPlan[] {
  const { solver, consensus } = options;
  const joints = joinNodes(count, arcs);
  const links = solver === 'push' ? [] : twoWayLinks(joints);
  const upChance = 1 - options.linkFailure;
  const graph = new MixingGraph(count, links, upChance);
  const weights = chooseWeights(graph, options);
  for (const [e, [low, high]] of links.entries()) {
    jointOf(joints, low, high).weight = weights[e];
    jointOf(joints, high, low).weight = weights[e];
  }
  // On a long ring this is by far the slowest part, and only the inner loops need it.
  const contraction = solver === 'dnc' || solver === 'mdnc' ? Math.sqrt(graph.slowestMode(weights).value) : 1;
  const lowestEigenvalue = graph.lowestEigenvalue(weights);
  return joints.map((byNeighbour) => {
    const row = [...byNeighbour].sort((a, b) => a[0] - b[0]).map(([, joint]) => joint);
    const list = (key: keyof Joint): number[] => row.map((joint) => joint[key]);
    const plan = { weights: list('weight'), contraction, lowestEigenvalue, upChance, consensus };
    if (solver !== 'push') return plan;
    return { ...plan, arcs: { count: arcs.length, incoming: list('incoming'), outgoing: list('outgoing') } };
  });
}

function joinNodes(count: number, arcs: Arc[]): Map<number, Joint>[] {
  const joints = Array.from({ length: count }, () => new Map<number, Joint>());
  // Sorted, so that nothing depends on the order of a link table's rows.
  for (const [number, { from, to }] of arcs.toSorted((a, b) => a.from - b.from || a.to - b.to).entries()) {
    jointOf(joints, from, to).outgoing = number;
    jointOf(joints, to, from).incoming = number;
  }
  return joints;
}

function jointOf(joints: Map<number, Joint>[], node: number, neighbour: number): Joint {
  const joint = joints[node].get(neighbour) ?? { incoming: -1, outgoing: -1, weight: 0 };
  joints[node].set(neighbour, joint);
  return joint;
}

function twoWayLinks(joints: Map<number, Joint>[]): [low: number, high: number][] {
  return joints.flatMap((byNeighbour, low) =>
    [...byNeighbour]
      .filter(([high, { incoming, outgoing }]) => high > low && incoming >= 0 && outgoing >= 0)
      .map(([high]): [number, number] => [low, high]),
  );
}

function chooseWeights(graph: MixingGraph, options: MixingOptions): Vector {
  // A Laplacian's eigenvalues are at most N, so these weights never give W a negative one.
  if (options.weights === 'uniform') return new Float64Array(graph.lows.length).fill(1 / graph.count);
  const weights = options.weights === 'optimized' ? optimizeWeights(graph) : graph.metropolis();
  return options.solver === 'dng' ? weights.map((weight) => POSITIVE_DEFINITE_SHARE * weight) : weights;
}
