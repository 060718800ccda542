import type { Arena } from '../../math/arena.ts';
import { WORD_MAX } from '../wire/message.ts';

/** The fleet's arcs, numbered from 0. Each list has an entry for each neighbour, −1 where there is no arc. */
export interface ArcNumbers {
  count: number;
  incoming: number[];
  outgoing: number[];
}

const BITS_PER_WORD = 31;

/**
 * Tells the sender on a one-way link whether anyone is listening.
 *
 * In roll 0 every arc is trusted. A receiver that loses an arc calls the next roll, in which each
 * receiver marks the arcs that it hears, and the marks flood, a word in each message. A sender that
 * sees its own arc marked knows that the arc works and that there is a way back from its far end.
 */
export class RollCall {
  roll = 0;
  private readonly marks: Int32Array;
  private readonly incoming: Int32Array;
  private readonly outgoing: Int32Array;

  constructor(arena: Arena, arcs: ArcNumbers) {
    this.marks = arena.integers(Math.max(1, Math.ceil(arcs.count / BITS_PER_WORD)));
    this.incoming = arena.integersFrom(arcs.incoming);
    this.outgoing = arena.integersFrom(arcs.outgoing);
  }

  reaches(slot: number): boolean {
    return this.isTrusted(this.outgoing[slot]);
  }

  heardFrom(slot: number): void {
    const arc = this.incoming[slot];
    if (this.roll > 0) this.marks[(arc / BITS_PER_WORD) | 0] |= 1 << (arc % BITS_PER_WORD);
  }

  /** Call for as long as the neighbour is gone. Returns true if that begins a roll. */
  lost(slot: number): boolean {
    if (!this.isTrusted(this.incoming[slot])) return false;
    this.enter(Math.min(this.roll + 1, WORD_MAX));
    return true;
  }

  /** The word of marks that travels in this round. */
  wordFor(round: number): number {
    return this.marks[round % this.marks.length];
  }

  merge(roll: number, round: number, word: number): void {
    if (roll > this.roll) this.enter(roll);
    if (roll === this.roll) this.marks[round % this.marks.length] |= word;
  }

  private isTrusted(arc: number): boolean {
    return this.roll === 0 || ((this.marks[(arc / BITS_PER_WORD) | 0] >> (arc % BITS_PER_WORD)) & 1) === 1;
  }

  private enter(roll: number): void {
    this.roll = roll;
    this.marks.fill(0);
  }
}
