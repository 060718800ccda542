import { scatter } from '../../math/hash.ts';
import { addDigests, memberDigestOf } from '../status.ts';

/** Who is in a subtree: how many nodes, which ones, and which boots of them. */
export class Census {
  members = 0;
  memberDigest = 0;
  bootDigest = 0;

  /** Counts this one node. */
  start(index: number, boot: number): void {
    this.members = 1;
    this.memberDigest = memberDigestOf(index);
    this.bootDigest = scatter(this.memberDigest ^ boot);
  }

  /** The count stops at twice the roster, which is wrong enough, so that it stays a word. */
  add(other: Census, fleetSize: number): void {
    this.members = Math.min(this.members + other.members, 2 * fleetSize);
    this.memberDigest = addDigests(this.memberDigest, other.memberDigest);
    this.bootDigest = addDigests(this.bootDigest, other.bootDigest);
  }

  copy(other: Census): void {
    this.members = other.members;
    this.memberDigest = other.memberDigest;
    this.bootDigest = other.bootDigest;
  }

  /** Whether it holds every node of the roster, once each. */
  isComplete(fleetSize: number): boolean {
    if (this.members !== fleetSize) return false;
    let digest = 0;
    for (let index = 0; index < fleetSize; index++) digest = addDigests(digest, memberDigestOf(index));
    return digest === this.memberDigest;
  }
}
