/** What is to happen, in order of time. A schedule holds only some tens of things at once. */
export class Agenda {
  nowMs = 0;
  /** The latest first. */
  private readonly entries: { atMs: number; act(): void }[] = [];

  get nextMs(): number {
    return this.entries.length > 0 ? this.entries[this.entries.length - 1].atMs : Infinity;
  }

  after(delayMs: number, act: () => void): void {
    const { entries } = this;
    const entry = { atMs: this.nowMs + Math.round(delayMs), act };
    let at = entries.push(entry) - 1;
    for (; at > 0 && entries[at - 1].atMs <= entry.atMs; at--) entries[at] = entries[at - 1];
    entries[at] = entry;
  }

  /** Moves on, and forgets all that was to happen. */
  skip(spanMs: number): void {
    this.nowMs += spanMs;
    this.entries.length = 0;
  }

  playNext(): void {
    this.nowMs = this.nextMs;
    this.entries.pop()?.act();
  }
}
