import { PEER, STRANGER, type TreeNeighbour } from '../tree/tree-neighbour.ts';
import { VACANT } from './address.ts';

/** Room for the ring neighbours of two sides, and for guests. */
export const SLOTS = 16;
export const NEVER = -1;

// How firmly a node holds its slot. One that needs a slot takes the weakest hold that is weaker than its own.
export const FREE = 0;
/** It does not answer: it has crashed unannounced, has another key or problem, or has no slot for us. */
export const SILENT = 1;
/** It chose us, or we chose it once. */
export const GUEST = 2;
/** It is a ring neighbour, or the tree runs through it. */
export const NEEDED = 3;

/** One of a node's links, and the claim of whoever holds it. */
export class Slot {
  isChosen = false;
  isSilent = false;
  /** Since when the tree has sought it in vain, or NEVER. */
  soughtSince = NEVER;
  takenAt = 0;
  /** `TreeNeighbour.offers`, when it was last looked at. */
  offersSeen = 0;

  constructor(readonly neighbour: TreeNeighbour) {}

  get address(): number {
    return this.neighbour.link.index;
  }

  get isInTree(): boolean {
    return this.neighbour.role !== STRANGER && this.neighbour.role !== PEER;
  }

  get hold(): number {
    if (this.address === VACANT) return FREE;
    if (this.isChosen || this.isInTree) return NEEDED;
    return this.isSilent ? SILENT : GUEST;
  }
}
