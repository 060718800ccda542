// What the link layer offers to the exchange above it, and what it tells that exchange.
import type { Message } from '../wire/message.ts';

/** A neighbour that has acknowledged none of this many frames is taken not to hear us. */
export const UNACKNOWLEDGED_MAX = 64;

/** What an exchange may know of one neighbour. */
export interface Neighbour {
  /** Its place in `LinkTable.all` and `LinkPlan.neighbours`. */
  readonly slot: number;
  /** Its place in the roster. */
  readonly index: number;
  readonly outgoing: boolean;
  readonly incoming: boolean;
  /** Whether the two ends have a session. */
  readonly open: boolean;
  /** How long to wait for a reply: a period at least, and more on a slow link. */
  readonly retryMs: number;
  /** True while a message to it is being retransmitted, as the fragments of a long one are. */
  readonly sending: boolean;
  /** How many frames have left for it since the last that it acknowledged. */
  readonly unacknowledged: number;
}

export interface LinkListener {
  /** Returns false, having changed nothing, if the message is malformed. It is then counted as damaged. */
  receive(now: number, from: Neighbour, message: Message): boolean;
  /**
   * A session with this neighbour has begun, at both ends, so what the link carried before is void.
   * No message of an earlier session arrives after this. `rebooted` is true if an earlier session
   * was with another boot of the neighbour.
   */
  linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void;
  /** A hello, which may be a replay, shows that the neighbour is up. */
  hearHello?(now: number, from: Neighbour): void;
  /** A beacon, which may be a replay too. Returns false if the message is malformed. */
  receiveBeacon?(now: number, from: Neighbour, message: Message): boolean;
  /** There is reason to think that this neighbour has gone or come back. */
  suspect?(now: number, neighbour: Neighbour): void;
  /** The neighbour has acknowledged the last message. */
  delivered?(now: number, to: Neighbour): void;
  /** On reliable links only: the neighbour has stopped answering, and its session is closed. */
  linkLost?(now: number, neighbour: Neighbour): void;
}
