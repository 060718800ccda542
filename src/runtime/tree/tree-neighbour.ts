import type { Link } from '../link/link.ts';
import { Census } from './census.ts';
import { NO_DEPTH } from './messages.ts';

// What a neighbour is to us, in the tree that we now belong to. Only the spanning tree changes it.
/** Nothing is known. It is offered our tree until it answers. */
export const STRANGER = 0;
/** It has taken our offer without turning it down, so it has joined, and its census will follow. */
export const JOINING = 1;
export const CHILD = 2;
export const PARENT = 3;
/** It is in the same tree by another way. Nothing passes on this link but trials of its cost. */
export const PEER = 4;

/** A longer wait for a report spares few frames more, and each lost request costs all of it. */
const PATIENCE_MAX = 7;
const FLAPS_FORGIVEN = 2;
const FIRST_HOLD_DOWN_PERIODS = 100;
const HOLD_DOWN_PERIODS_MAX = 3000;
/** A neighbour that holds for this long has its flaps forgotten. */
const CALM_PERIODS = 1200;

/** A link's part in the tree. */
export class TreeNeighbour {
  role = STRANGER;
  /** For a stranger: when to offer next, how often we have, and whether an offer of our present tree has left. */
  offerAt = 0;
  offers = 0;
  isOffered = false;
  /** A hello of its has arrived, so it was up. */
  hasGreeted = false;
  /** On a radio: its beacons of a better tree that have arrived, and whether it is to be greeted. */
  beacons = 0;
  isChosen = false;
  /** As its last offer of our tree gave it. */
  depth = NO_DEPTH;
  /** For a child: its subtree, and what is outstanding between us. */
  readonly census = new Census();
  owesReport = false;
  /** A verdict is on its way to it, and the next request must not take that one's place. */
  awaitsVerdict = false;
  private flaps = 0;
  /** Its flaps are forgotten from then on. */
  calmAt = 0;

  constructor(readonly link: Link) {}

  /** For a child: the retry times in which its subtree should report, or 1 if that is too long to wait for a loss. */
  get patience(): number {
    const { cost, fragments } = this.link;
    const tries = Math.min(Math.max(cost.usualFrames - 1, 1), 4);
    // Even a leaf needs time, if its report may come in fragments.
    const patience = 1 + Math.ceil(1.5 * tries * (this.census.members - (fragments ? 0.5 : 1)));
    return patience > PATIENCE_MAX ? 1 : patience | 0;
  }

  get isReachableStranger(): boolean {
    return this.role === STRANGER && this.link.outgoing && this.link.incoming;
  }

  /**
   * Counts a loss or a reboot. As in route flap damping (RFC 2439), a neighbour that keeps failing is
   * held down for longer and longer, or the rest of the fleet would never finish a solve.
   */
  flap(now: number, periodMs: number): void {
    this.flaps = now < this.calmAt ? Math.min(this.flaps + 1, 16) : 1;
    const excess = this.flaps - FLAPS_FORGIVEN;
    const periods = excess > 0 ? Math.min(FIRST_HOLD_DOWN_PERIODS << (excess - 1), HOLD_DOWN_PERIODS_MAX) : 0;
    this.calmAt = now + periodMs * (CALM_PERIODS + periods);
    if (periods === 0) return;
    this.link.close();
    this.link.heldDownUntil = now + periodMs * periods;
  }
}
