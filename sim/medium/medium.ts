import type { NetworkEvent } from '../../src/scenario/scenario.ts';

/** What a medium needs of the simulation. Times are whole milliseconds. */
export interface MediumPort {
  /** Counts a frame that leaves its sender. False if the run's limit on frames forbids it. */
  count(from: number, length: number, airtimeMs: number): boolean;
  /** Lets the frame arrive at `to`, as far as the scenario's faults allow and no sooner than `delayMinMs`. */
  carry(from: number, to: number, frame: Uint8Array, length: number, delayMinMs: number): void;
  isUp(node: number): boolean;
  /** Calls the medium's `advance` at this time, in place of any earlier request. */
  wakeAt(atMs: number): void;
  /** Lets a node whose tick the medium has held back tick from this time on. */
  release(node: number, atMs: number): void;
}

/** What lies between the nodes: it decides when a frame leaves, and whom it can reach. */
export interface Medium {
  /** Frames that were lost to an overlap; undefined where frames cannot collide. */
  readonly collisions: number | undefined;
  /** The agent reuses `frame`. */
  send(now: number, from: number, to: number, frame: Uint8Array, length: number): void;
  /** Asked when a node's tick is due. After false, the medium calls `release`. */
  admitsTick(now: number, node: number): boolean;
  advance(now: number): void;
  /** The node has lost its memory, and with it any frames that had yet to leave. */
  reset(now: number, node: number): void;
  booted?(now: number, node: number): void;
  /** Called after the event has taken effect. */
  happened?(now: number, event: NetworkEvent): void;
}
