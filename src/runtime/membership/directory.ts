import type { Arena } from '../../math/arena.ts';

const ENTRIES_MAX = 1024;
/** Links beyond this many count as one. */
export const SIDES = 7;
const IS_SILENT = 1 << SIDES;

/** The nodes of which the host has told, and by which of its links, or sides, each is reached. */
export class Directory {
  readonly addresses: Int32Array;
  count = 0;
  /** A bit for each side, and IS_SILENT. */
  private readonly marks: Uint8Array;

  constructor(arena: Arena) {
    this.addresses = arena.integers(ENTRIES_MAX);
    this.marks = arena.bytes(ENTRIES_MAX);
  }

  get isFull(): boolean {
    return this.count === ENTRIES_MAX;
  }

  /** The node's entry, or −1. Entries move when one is removed. */
  find(address: number): number {
    for (let entry = 0; entry < this.count; entry++) if (this.addresses[entry] === address) return entry;
    return -1;
  }

  add(address: number): number {
    this.addresses[this.count] = address;
    this.marks[this.count] = 0;
    return this.count++;
  }

  remove(entry: number): void {
    this.count--;
    this.addresses[entry] = this.addresses[this.count];
    this.marks[entry] = this.marks[this.count];
  }

  /** A node that has just been told of deserves another try, so this also ends its silence. */
  enterSide(entry: number, side: number): void {
    this.marks[entry] = (this.marks[entry] | bitOf(side)) & ~IS_SILENT;
  }

  /** Removes the entry with its last side. */
  leaveSide(entry: number, side: number): void {
    this.marks[entry] &= ~bitOf(side);
    if ((this.marks[entry] & ~IS_SILENT) === 0) this.remove(entry);
  }

  /** Whether it is on this side, and not silent. */
  isCandidate(entry: number, side: number): boolean {
    return (this.marks[entry] & (IS_SILENT | bitOf(side))) === bitOf(side);
  }

  isSilent(entry: number): boolean {
    return (this.marks[entry] & IS_SILENT) !== 0;
  }

  setSilent(entry: number, isSilent: boolean): void {
    this.marks[entry] = isSilent ? this.marks[entry] | IS_SILENT : this.marks[entry] & ~IS_SILENT;
  }
}

function bitOf(side: number): number {
  return 1 << Math.min(side, SIDES - 1);
}
