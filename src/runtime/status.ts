import type { Arena } from '../math/arena.ts';
import { scatter } from '../math/hash.ts';
import type { Vector } from '../math/vector.ts';

/** `partial` is `converged` for fewer nodes than the roster lists. While `waiting`, no node has a row. */
export type NodeStatus =
  'solving' | 'waiting' | 'converged' | 'partial' | 'budget' | 'infeasible' | 'unbounded' | 'diverged';

/**
 * Past this, squares overflow. A node sees too little of the problem to know its scale, so by itself it
 * calls no smaller estimate diverged.
 */
export const ESTIMATE_MAX = 1e150;

/** The most owners or variables that a verdict can name. */
export const NAMED_MAX = 16;

/** What a node believes. Its exchange writes this, and its host reads it. */
export class AgentStatus {
  readonly x: Vector;
  status: NodeStatus = 'solving';
  /** How many nodes a tree solver's answer covers; 0 for the methods that cannot know. */
  members = 0;
  /** Which nodes those are: their `memberDigestOf`, joined by `addDigests`. */
  memberDigest = 0;
  /**
   * With `infeasible`, the roster indices of the nodes whose constraints conflict. With an answer,
   * the variables that the data leaves undetermined.
   */
  readonly named: Int32Array;
  namedCount = 0;
  /** With `budget`: how many leading digits of x the solver trusts, or −1 if it cannot tell. */
  digits = -1;
  /** With `samples.slack`: by what share x is estimated to cost more than the best answer; otherwise −1. */
  excess = -1;
  /** With `samples.slack`: rows or messages have come that the node has yet to weigh. */
  isPending = false;
  /** Under a tree solver: x is the answer of the last verdict, even while the next solve runs, and no mere trial. */
  isAnswered = false;
  /** What the last verdict said of its answer, if the rule has figures to give; zeros if it gave none. */
  figures: Vector | undefined = undefined;
  /** Exchanges begun for pair gossip, outer iterations for `dnc` and `mdnc`, and otherwise rounds. */
  iterations = 0;

  constructor(arena: Arena, dimension: number) {
    this.x = arena.floats(dimension);
    this.named = arena.integers(NAMED_MAX);
  }
}

/** One node's part of a `memberDigest`. A sum, unlike an exclusive or, shows a node that was counted twice. */
export function memberDigestOf(index: number): number {
  return scatter(index);
}

export function addDigests(a: number, b: number): number {
  return (a + b) & 0x7fffffff;
}
