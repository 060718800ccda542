import type { Arena } from '../math/arena.ts';
import type { Random } from '../math/random.ts';
import type { LocalProblem } from '../problems/local-problem.ts';
import type { Sharer } from './lease/sharer.ts';
import type { LinkMode } from './link/link-context.ts';
import type { LinkPlan } from './link/link-plan.ts';
import type { LinkTable } from './link/link-table.ts';
import type { LinkListener } from './link/neighbour.ts';
import type { LoopStatus } from './loop-status.ts';
import type { AgentStatus } from './status.ts';

/** What an exchange is built from. */
export interface ExchangeContext {
  arena: Arena;
  plan: LinkPlan;
  problem: LocalProblem;
  standing: AgentStatus;
  random: Random;
  /** Builds the node's links, for messages of at most this many values. Call it once, from the constructor. */
  createLinks(mode: LinkMode, valuesMax: number): LinkTable;
}

/** One way of combining the nodes' values. It handles loss, so that a solver need not. */
export interface Exchange extends LinkListener {
  /** What `createLinks` returned. The agent hands it every frame. */
  readonly links: LinkTable;
  /** When `tick` is next due. The agent reads it after every call. */
  readonly wakeAt: number;
  /** The roster index of the node's parent, if the exchange has a tree; −1 for none. */
  readonly parent?: number;
  /** These two are for control in closed loop. */
  readonly loop?: LoopStatus;
  measure?(now: number, state: ArrayLike<number>): boolean;
  readonly share?: Sharer;
  /** Called once, before all else. */
  start(now: number): void;
  tick(now: number): void;
  /** Samples wait in the window's inbox, or a constraint was revealed. */
  dataChanged(now: number, isRevealed: boolean): void;
}
