import type { Payload } from '../wire/message.ts';
import type { TreeNeighbour } from './tree-neighbour.ts';

/** What a settled tree does with live rows, in place of a solve for each. It speaks in `DRIFT` and `MOVE`. */
export interface Follower {
  /** When `proceed` is next due. */
  readonly wakeAt: number;
  /** A solve has just ended. If it gave no answer, there is nothing to follow until the next. */
  start(now: number, isFollowing: boolean): void;
  /** Takes a child's drift or the parent's move. Returns false if it is malformed. */
  take(now: number, from: TreeNeighbour, payload: Payload): boolean;
  /** Takes in new rows, and sends what is due. Returns false if the fleet must solve again. */
  proceed(now: number): boolean;
}
