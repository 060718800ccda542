import { scatter } from '../../math/hash.ts';
import { coverOf, joinCovers } from '../status.ts';
import { type Branch, CHILD } from './tree-neighbour.ts';

/** Who is in a subtree: how many, which ids (`cover`), and which boots of them (`stamp`). */
export class Census {
  members = 0;
  cover = 0;
  stamp = 0;

  constructor(
    private readonly index: number,
    private readonly boot: number,
    private readonly fleetSize: number,
  ) {}

  /** Whether it holds every node of the roster, once each. */
  get isComplete(): boolean {
    if (this.members !== this.fleetSize) return false;
    let cover = 0;
    for (let index = 0; index < this.fleetSize; index++) cover = joinCovers(cover, coverOf(index));
    return cover === this.cover;
  }

  count(branches: readonly Branch[]): void {
    this.members = 1;
    this.cover = coverOf(this.index);
    this.stamp = scatter(this.cover ^ this.boot);
    for (let i = 0; i < branches.length; i++) {
      const branch = branches[i];
      if (branch.role !== CHILD) continue;
      this.members = Math.min(this.members + branch.members, 2 * this.fleetSize);
      this.cover = joinCovers(this.cover, branch.cover);
      this.stamp = joinCovers(this.stamp, branch.stamp);
    }
  }

  writeTo(words: Int32Array, at: number): void {
    words[at] = this.members;
    words[at + 1] = this.cover;
    words[at + 2] = this.stamp;
  }
}
