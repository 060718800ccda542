import type { NodeFit } from '../../../src/answers/node-fit.ts';
import type { Prediction } from '../../../src/answers/prediction.ts';
import type { Statistics } from '../../../src/answers/statistics.ts';
import type { SafeCause } from '../../../src/runtime/loop-status.ts';
import type { NodeStatus } from '../../../src/runtime/status.ts';

/** The longest that a live node goes without publishing its state. */
export const HEARTBEAT_S = 10;

export interface NeighbourState {
  id: string;
  /** The kind of link that reaches it, such as `mqtt` or `serial`. */
  link: string;
  /** The two have greeted each other, and the neighbour is believed alive. */
  open: boolean;
  /** The measured share of tries that fail, from 0 to 1. */
  loss: number;
  roundTripMs: number;
  /** Why the neighbour is refused or cannot be heard, in words. */
  trouble?: string;
}

/** The retained JSON on a node's state topic. It holds no row, and no reading unless `samples.predict` asks. */
export interface NodeState {
  version: 1;
  status: NodeStatus;
  /** With `budget`, where the solver can tell: how many leading digits of x it trusts. */
  digits?: number;
  /** With `samples.slack`: by what share x is estimated to cost more than the best answer for the present windows. */
  excess?: number;
  solver: string;
  /** An entry that is not finite is null. */
  x: (number | null)[];
  variables: string[];
  /** With `problem.statistics`: of the whole fleet's fit. */
  statistics?: Statistics;
  /** With `problem.offsets`: how far this node's level lies above the intercept. */
  offset?: number;
  /** How well the answer fits this node's own rows. */
  fit?: NodeFit;
  /** With `samples.predict`: what the answer made of the latest row, before it had seen that. */
  latest?: Prediction;
  /** How many nodes the answer covers; 0 for the solvers that cannot know. */
  members: number;
  /** How many nodes the scenario lists; in an open fleet, `members` again. */
  roster: number;
  /** Set with `network.open`. */
  open?: true;
  /** The parent's id in a tree solver's tree; null at the root, and for the other solvers. */
  parent: string | null;
  neighbours: NeighbourState[];
  /** What is wrong with each column's sensor, in words. Empty when all is well. */
  sensorFaults: { column: string; fault: string }[];
  /** Every other fault of the node itself: a port, the checkpoint, the log, a duplicate id. */
  faults: string[];
  /** Since this boot. `frames` and `bytes` were sent; `samples` are rows taken into the window, and `leftOut` bad ones. */
  counters: Record<
    'iterations' | 'frames' | 'bytes' | 'received' | 'damaged' | 'foreign' | 'stale' | 'samples' | 'leftOut',
    number
  >;
  /**
   * With `network.radio`, in seconds: the `total` since this boot, and what is `used` of an hour's `allowance`.
   * `limited` is true while the duty cycle holds frames back.
   */
  airtime?: { total: number; used: number; allowance: number; limited: boolean };
  /** At the node that closes a loop: the input that it applies, and why that is the safe one, if it is. */
  loop?: { input: number[]; safe?: SafeCause };
  /** In a share: the rate commanded, what the open job still lacks, and each limit with this node's weight in it. */
  share?: { rate: number; amountLeft?: number; limits: { name: string; bound: number; weight: number[] }[] };
  /** Random, and new at every start of the process. */
  boot: string;
  /** Seconds since that start, on a monotonic clock. */
  uptime: number;
  /**
   * A live node publishes again within this many seconds. A message that arrives with MQTT's retain flag
   * set is a stored one, and proves nothing about now; one without the flag was sent just now.
   */
  heartbeat: number;
}
