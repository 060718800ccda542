const SLOTS = 4096;
/** The list of entries that are due after the present lap. */
const LATER = SLOTS;
/** Each list is a ring through a head of its own, and entries are numbered after the heads. */
const HEADS = SLOTS + 1;
const UNLISTED = -1;

/**
 * Numbered entries, each due at a whole tick of some clock (Varghese and Lauck). Entries of one tick
 * leave in the order in which they came. Setting and taking cost the same however many wait, and
 * allocate nothing.
 */
export class TimingWheel {
  private next = new Int32Array(HEADS).map((_, head) => head);
  private previous = this.next.slice();
  private dueAt = new Float64Array(HEADS);
  /** A bit for each slot that may hold an entry. */
  private readonly occupied = new Int32Array(SLOTS / 32);
  private lapStart = 0;
  /** No slot before this one holds an entry. */
  private cursor = 0;

  /** Makes `entry` due at `at`, in place of any earlier setting. */
  set(entry: number, at: number): void {
    const item = HEADS + entry;
    if (item >= this.next.length) this.grow(item);
    if (this.next[item] !== UNLISTED) {
      if (this.dueAt[item] === at) return;
      this.unlink(item);
    }
    this.dueAt[item] = at;
    this.link(item);
  }

  cancel(entry: number): void {
    const item = HEADS + entry;
    if (item < this.next.length && this.next[item] !== UNLISTED) this.unlink(item);
  }

  /** Removes and returns the first entry that is due by `until`, or −1. Nothing may then be set before that. */
  take(until: number): number {
    while (!this.findSlot()) if (!this.beginLap(until)) return -1;
    if (this.lapStart + this.cursor > until) return -1;
    const item = this.next[this.cursor];
    this.unlink(item);
    return item - HEADS;
  }

  /** When the entry that `take` has just returned was due. */
  get takenAt(): number {
    return this.lapStart + this.cursor;
  }

  /** When the first entry is due; infinite if there is none. */
  firstDueAt(): number {
    if (this.findSlot()) return this.lapStart + this.cursor;
    let first = Infinity;
    for (let item = this.next[LATER]; item !== LATER; item = this.next[item]) {
      first = Math.min(first, this.dueAt[item]);
    }
    return first;
  }

  private findSlot(): boolean {
    const { occupied, next } = this;
    for (let word = this.cursor >> 5; word < occupied.length; word++) {
      while (occupied[word] !== 0) {
        const lowest = occupied[word] & -occupied[word];
        this.cursor = 32 * word + 31 - Math.clz32(lowest);
        if (next[this.cursor] !== this.cursor) return true;
        occupied[word] ^= lowest;
      }
    }
    return false;
  }

  /** Leaps to the first of the later entries, unless that lies beyond `until`. */
  private beginLap(until: number): boolean {
    const first = this.firstDueAt();
    if (first > until || first === Infinity) return false;
    this.lapStart = first;
    this.cursor = 0;
    for (let item = this.next[LATER]; item !== LATER; ) {
      const following = this.next[item];
      if (this.dueAt[item] - first < SLOTS) {
        this.unlink(item);
        this.link(item);
      }
      item = following;
    }
    return true;
  }

  private link(item: number): void {
    const head = Math.min(this.dueAt[item] - this.lapStart, LATER) | 0;
    if (head < LATER) this.occupied[head >> 5] |= 1 << (head & 31);
    if (head < this.cursor) this.cursor = head;
    const last = this.previous[head];
    this.next[last] = item;
    this.previous[item] = last;
    this.next[item] = head;
    this.previous[head] = item;
  }

  private unlink(item: number): void {
    const { next, previous } = this;
    next[previous[item]] = next[item];
    previous[next[item]] = previous[item];
    next[item] = UNLISTED;
  }

  private grow(item: number): void {
    const { next, previous, dueAt } = this;
    const length = HEADS + 2 * (item - HEADS) + 256;
    this.next = new Int32Array(length).fill(UNLISTED);
    this.previous = new Int32Array(length);
    this.dueAt = new Float64Array(length);
    this.next.set(next);
    this.previous.set(previous);
    this.dueAt.set(dueAt);
  }
}
