import type { RadioPlan } from '../radio/radio-plan.ts';

export interface NeighbourPlan {
  /** The neighbour's place in the roster, which is its address in frames. */
  index: number;
  /** This node can send to the neighbour. */
  outgoing: boolean;
  /** The neighbour can send to this node. */
  incoming: boolean;
  /** How many two-way links the neighbour has. The fewer, the more it depends on this one. */
  degree?: number;
  /** On a line known to be slow: no answer can be overdue sooner, even before one has been timed. */
  retryMsMin?: number;
}

/** A node's place in the network. */
export interface LinkPlan {
  /** This node's place in the roster, from 0. */
  index: number;
  fleetSize: number;
  /** With `network.open`: `index` is a hash of the id, below `fleetSize`, and `neighbours` are vacant slots. */
  isOpen?: boolean;
  /** In rising order of index. */
  neighbours: NeighbourPlan[];
  /** A whole number, 1 or more. */
  periodMs: number;
  /** `network.notice`: how long a settled tree may take to notice a silent crash. */
  noticeMs?: number;
  /** The longest frame in bytes; left out, there is no limit. */
  mtu?: number;
  /** With `network.radio`: all its neighbours share one channel. */
  radio?: RadioPlan;
  /** A 31-bit digest of all that nodes must agree on, the `mtu` too. A neighbour with another is refused. */
  fingerprint: number;
}
