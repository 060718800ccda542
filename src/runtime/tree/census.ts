import { scatter } from '../../math/hash.ts';
import { addDigests, memberDigestOf } from '../status.ts';
import { CHILD, type TreeNeighbour } from './tree-neighbour.ts';

/** Who is in a subtree: how many, which ids (`memberDigest`), and which boots of them (`bootDigest`). */
export class Census {
  members = 0;
  memberDigest = 0;
  bootDigest = 0;

  constructor(
    private readonly index: number,
    private readonly boot: number,
    private readonly fleetSize: number,
  ) {}

  /** Whether it holds every node of the roster, once each. */
  get isComplete(): boolean {
    if (this.members !== this.fleetSize) return false;
    let memberDigest = 0;
    for (let index = 0; index < this.fleetSize; index++)
      memberDigest = addDigests(memberDigest, memberDigestOf(index));
    return memberDigest === this.memberDigest;
  }

  count(branches: readonly TreeNeighbour[]): void {
    this.members = 1;
    this.memberDigest = memberDigestOf(this.index);
    this.bootDigest = scatter(this.memberDigest ^ this.boot);
    for (let i = 0; i < branches.length; i++) {
      const branch = branches[i];
      if (branch.role !== CHILD) continue;
      this.members = Math.min(this.members + branch.members, 2 * this.fleetSize);
      this.memberDigest = addDigests(this.memberDigest, branch.memberDigest);
      this.bootDigest = addDigests(this.bootDigest, branch.bootDigest);
    }
  }

  writeTo(words: Int32Array, at: number): void {
    words[at] = this.members;
    words[at + 1] = this.memberDigest;
    words[at + 2] = this.bootDigest;
  }
}
