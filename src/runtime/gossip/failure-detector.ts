import type { Arena } from '../../math/arena.ts';

/** The waits in vain after which a neighbour is first taken for gone. */
const FIRST_THRESHOLD = 24;
/** A silence must be this many times longer than any that the link has come back from. */
const MARGIN = 4;
const THRESHOLD_MAX = 1 << 20;

/**
 * Tells a neighbour that has gone from one that is merely hard to hear. A false alarm costs the
 * fleet its progress, so each link learns how long its own silences last.
 */
export class FailureDetector {
  private readonly misses: Int32Array;
  private readonly thresholds: Int32Array;

  constructor(arena: Arena, neighbourCount: number) {
    this.misses = arena.integers(neighbourCount);
    this.thresholds = arena.integers(neighbourCount).fill(FIRST_THRESHOLD);
  }

  isGone(slot: number): boolean {
    return this.misses[slot] >= this.thresholds[slot];
  }

  /** Counts a wait in vain. Returns true if that makes the neighbour gone. */
  missed(slot: number): boolean {
    return !this.isGone(slot) && ++this.misses[slot] === this.thresholds[slot];
  }

  /** Returns true if the neighbour was taken for gone. */
  heard(slot: number): boolean {
    const misses = this.misses[slot];
    if (misses === 0) return false;
    const revived = this.isGone(slot);
    this.thresholds[slot] = Math.min(Math.max(this.thresholds[slot], MARGIN * misses), THRESHOLD_MAX);
    this.misses[slot] = 0;
    return revived;
  }

  /** The neighbour was off, so its silence says nothing about the link. */
  excuse(slot: number): void {
    this.misses[slot] = 0;
  }
}
