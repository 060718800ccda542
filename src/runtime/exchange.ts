import type { Arena } from '../math/arena.ts';
import type { Random } from '../math/random.ts';
import type { LinkPlan } from './link/link-plan.ts';
import type { AgentStatus } from './status.ts';
import type { Message } from './wire/message.ts';

// Time is a whole number of milliseconds on the host's monotonic clock. It outgrows 32 bits.

/** The longest sleep. An idle timer is set this far ahead: an infinite one would be boxed at every call. */
export const IDLE_MS = 3_600_000;

/** A neighbour that has acknowledged none of this many frames is taken not to hear us. */
export const UNACKNOWLEDGED_MAX = 64;

/** What an exchange may know of one neighbour. */
export interface Neighbour {
  /** Its place in `Links.all` and `LinkPlan.neighbours`. */
  readonly slot: number;
  /** Its place in the roster. */
  readonly index: number;
  readonly outgoing: boolean;
  readonly incoming: boolean;
  /** Whether the two ends have greeted each other. */
  readonly open: boolean;
  /** How long to wait for a reply: a period at least, and more on a slow link. */
  readonly retryMs: number;
  /** True while the pieces of a long message are still on their way to it. */
  readonly sending: boolean;
  /** How many frames have left for it since the last that it acknowledged. */
  readonly unacknowledged: number;
}

/** A node's links, as the exchanges that can bear a lost message see them. */
export interface Links {
  readonly all: readonly Neighbour[];
  /**
   * Sends the message once, or a greeting in its place while the link is not open. A message arrives
   * at most once, though perhaps out of order. One that is longer than the `mtu` is split, and on a
   * two-way link its lost pieces are repeated until a newer message takes its place.
   */
  send(now: number, to: Neighbour, message: Message): void;
}

/** What an exchange is built from. */
export interface ExchangeContext {
  arena: Arena;
  plan: LinkPlan;
  standing: AgentStatus;
  random: Random;
  /** Call once, from the constructor, with the most values that a message will hold. */
  connect(valuesMax: number): Links;
}

/** One way of combining the nodes' values. It handles loss, so that a solver need not. */
export interface Exchange {
  /** When `tick` is next due. The agent reads it after every call. */
  readonly wakeAt: number;
  /** Called once, before all else. */
  start(now: number): void;
  tick(now: number): void;
  /** Returns false, having changed nothing, if the message is malformed. It is then counted as damaged. */
  receive(now: number, from: Neighbour, message: Message): boolean;
  /**
   * A session with this neighbour has begun, at both ends, so what the link carried before is void.
   * No message of an earlier session arrives after this. `rebooted` is true if an earlier session
   * was with another boot of the neighbour.
   */
  linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void;
  /** Samples wait in the window's inbox, or a constraint was revealed. */
  dataChanged(now: number, isRevealed: boolean): void;

  // Only for an exchange whose messages are repeated until they arrive.
  /** The roster index of the node's parent in its tree, or −1. */
  readonly parent?: number;
  /** The neighbour has acknowledged the last message. */
  delivered?(now: number, to: Neighbour): void;
  /** The neighbour has stopped answering, and its session is closed. */
  linkLost?(now: number, neighbour: Neighbour): void;
  suspect?(now: number, neighbour: Neighbour): void;
}
