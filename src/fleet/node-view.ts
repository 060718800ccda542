import type { NodeStatus } from '../runtime/standing.ts';

/** What an observer knows of one node, whether that is an object in the simulator or a process. */
export interface NodeView {
  up: boolean;
  x: Float64Array;
  status: NodeStatus;
  members: number;
  cover: number;
  named: number[];
  /** The roster index of its parent in the tree, or −1. */
  parent: number;
  /** These four are totals over all of the node's boots. */
  iterations: number;
  gradients: number;
  frames: number;
  bytes: number;
}
