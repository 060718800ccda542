import type { Link } from '../link/link.ts';

// What a neighbour is to us, in the tree that we now belong to.
/** Nothing is known. It is offered our tree until it answers. */
export const STRANGER = 0;
/** It has taken our offer without turning it down, so it has joined, and its census will follow. */
export const JOINING = 1;
export const CHILD = 2;
export const PARENT = 3;
/** It is in the same tree by another way. Nothing passes on this link. */
export const PEER = 4;

const FLAPS_FORGIVEN = 2;
const FIRST_HOLD_PERIODS = 100;
const HOLD_PERIODS_MAX = 3000;
const CALM_PERIODS = 1200;

/** A link's part in the tree. */
export class TreeNeighbour {
  role = STRANGER;
  /** For a stranger: when to offer next, how often we have, and whether our present name has left. */
  offerAt = 0;
  offers = 0;
  isOffered = false;
  /** For a child: its subtree's census, and what is outstanding between us. */
  members = 0;
  memberDigest = 0;
  bootDigest = 0;
  owesReport = false;
  /** A verdict is on its way to it, and the next request must not take that one's place. */
  awaitsVerdict = false;
  private flaps = 0;
  private calmAt = 0;

  constructor(readonly link: Link) {}

  /**
   * Counts a loss or a reboot. A neighbour that keeps failing is shut out for longer and longer, or
   * the rest of the fleet would never finish a solve.
   */
  flap(now: number, periodMs: number): void {
    this.flaps = now < this.calmAt ? Math.min(this.flaps + 1, 16) : 1;
    const excess = this.flaps - FLAPS_FORGIVEN;
    const holdPeriods = excess > 0 ? Math.min(FIRST_HOLD_PERIODS << (excess - 1), HOLD_PERIODS_MAX) : 0;
    this.calmAt = now + periodMs * (CALM_PERIODS + holdPeriods);
    if (holdPeriods === 0) return;
    this.link.close(now);
    this.link.heldUntil = now + periodMs * holdPeriods;
  }
}
