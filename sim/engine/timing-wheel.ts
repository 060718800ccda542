const SLOTS = 4096;
/** The list of entries that are due after the present lap. */
const LATER = SLOTS;
/** Each list is a ring through a head of its own, and entries are numbered after the heads. */
const HEADS = SLOTS + 1;
const UNLISTED = -1;

/**
 * Numbered entries, each due at a whole millisecond (Varghese and Lauck). Entries of one millisecond
 * leave in the order in which they came. Setting and taking cost the same however many wait, and
 * allocate nothing.
 */
export class TimingWheel {
  private next = new Int32Array(HEADS).map((_, head) => head);
  private previous = this.next.slice();
  private dueMs = new Float64Array(HEADS);
  /** A bit for each slot that may hold an entry. */
  private readonly occupied = new Int32Array(SLOTS / 32);
  private lapStartMs = 0;
  /** No slot before this one holds an entry. */
  private cursor = 0;

  /** Makes `entry` due at `atMs`, in place of any earlier setting. */
  set(entry: number, atMs: number): void {
    const item = HEADS + entry;
    if (item >= this.next.length) this.grow(item);
    if (this.next[item] !== UNLISTED) {
      if (this.dueMs[item] === atMs) return;
      this.unlink(item);
    }
    this.dueMs[item] = atMs;
    this.link(item);
  }

  cancel(entry: number): void {
    const item = HEADS + entry;
    if (item < this.next.length && this.next[item] !== UNLISTED) this.unlink(item);
  }

  /** Removes and returns the first entry that is due by `untilMs`, or −1. Nothing may then be set before that. */
  take(untilMs: number): number {
    while (!this.findSlot()) if (!this.beginLap(untilMs)) return -1;
    if (this.lapStartMs + this.cursor > untilMs) return -1;
    const item = this.next[this.cursor];
    this.unlink(item);
    return item - HEADS;
  }

  /** When the entry that `take` has just returned was due. */
  get takenMs(): number {
    return this.lapStartMs + this.cursor;
  }

  /** When the first entry is due; infinite if there is none. */
  firstDueMs(): number {
    if (this.findSlot()) return this.lapStartMs + this.cursor;
    let first = Infinity;
    for (let item = this.next[LATER]; item !== LATER; item = this.next[item]) {
      first = Math.min(first, this.dueMs[item]);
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

  /** Leaps to the first of the later entries, unless that lies beyond `untilMs`. */
  private beginLap(untilMs: number): boolean {
    const first = this.firstDueMs();
    if (first > untilMs || first === Infinity) return false;
    this.lapStartMs = first;
    this.cursor = 0;
    for (let item = this.next[LATER]; item !== LATER; ) {
      const following = this.next[item];
      if (this.dueMs[item] - first < SLOTS) {
        this.unlink(item);
        this.link(item);
      }
      item = following;
    }
    return true;
  }

  private link(item: number): void {
    const head = Math.min(this.dueMs[item] - this.lapStartMs, LATER) | 0;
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
    const { next, previous, dueMs } = this;
    const length = HEADS + 2 * (item - HEADS) + 256;
    this.next = new Int32Array(length).fill(UNLISTED);
    this.previous = new Int32Array(length);
    this.dueMs = new Float64Array(length);
    this.next.set(next);
    this.previous.set(previous);
    this.dueMs.set(dueMs);
  }
}
