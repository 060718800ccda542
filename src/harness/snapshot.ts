import type { NodeView } from './node-view.ts';

/** The fleet at one instant, as the observer sees it. */
export interface Snapshot {
  /** Seconds. */
  time: number;
  iterations: number;
  frames: number;
  bytes: number;
  gradients: number;
  /** The furthest that an estimate lies from the pooled optimum of the nodes that are up, relative to its size. */
  error: number;
  /** The mean over nodes of the squared distance from that optimum. */
  meanSquaredDistance: number;
  disagreement: number;
  /** The summed cost at the mean estimate, and at the pooled optimum. */
  objective: number;
  optimalObjective: number;
  /** That optimum. Where the problem has none, its entries and the distances from it are NaN. */
  optimum: Float64Array;
  /** What a distance from that optimum is relative to. */
  size: number;
  /** In a share: what each node's device draws. It too is live. */
  outputs?: Float64Array;
  /** Live views, in roster order: copy what must outlive the call. */
  nodes: readonly NodeView[];
}
