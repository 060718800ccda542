import type { Agent } from '../runtime/agent.ts';
import type { LoopStatus } from '../runtime/loop-status.ts';
import type { NodeStatus } from '../runtime/status.ts';

/** What an observer knows of one node, whether that is an object in the simulator or a process. */
export interface NodeView {
  up: boolean;
  x: Float64Array;
  status: NodeStatus;
  members: number;
  memberDigest: number;
  named: number[];
  digits: number;
  figures: Float64Array | undefined;
  /** In a share: the marginal cost of each limit. */
  prices?: Float64Array;
  /** The roster index of its parent in the tree, or −1. */
  parent: number;
  /** In closed loop. */
  loop: LoopStatus | undefined;
  /** These five are totals over all of the node's boots. */
  iterations: number;
  gradients: number;
  frames: number;
  bytes: number;
  airtimeMs: number;
}

/** A node that has only just started. */
export function blankView(dimension: number): NodeView {
  return {
    up: true,
    x: new Float64Array(dimension),
    status: 'solving',
    members: 0,
    memberDigest: 0,
    named: [],
    digits: -1,
    figures: undefined,
    parent: -1,
    loop: undefined,
    iterations: 0,
    gradients: 0,
    frames: 0,
    bytes: 0,
    airtimeMs: 0,
  };
}

/** Shows what the agent believes, and leaves the totals alone. `view.x` becomes the agent's own array. */
export function showAgent(view: NodeView, { standing, parent, loop, share }: Agent): void {
  view.x = standing.x;
  view.status = standing.status;
  view.members = standing.members;
  view.memberDigest = standing.memberDigest;
  view.digits = standing.digits;
  view.figures = standing.figures;
  view.parent = parent;
  view.loop = loop;
  if (share) view.prices = share.prices;
  if (view.named.length + standing.namedCount > 0) {
    view.named = Array.from(standing.named.subarray(0, standing.namedCount));
  }
}
