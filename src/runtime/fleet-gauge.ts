import type { Arena } from '../math/arena.ts';
import type { Vector } from '../math/vector.ts';
import type { Cost } from '../problems/problem.ts';
import { type Message, WORD_MAX } from './message.ts';

/** The most values that the gauge adds to a message. It always adds one word. */
export const GAUGE_VALUES = 2;

// The gauge's word is 4 · epoch plus one of these, which says whether μ and L end the values.
const BARE = 0;
const TELLING = 1;
const ASKING = 2;
const EPOCH_MAX = WORD_MAX >> 2;

/**
 * What the nodes must agree on to take steps of one size: the fleet's smallest and largest
 * curvature, and an epoch, at whose start every node counts its updates afresh. These are flooded
 * at the end of an exchange's own messages, which must hold no values in single precision.
 */
export class FleetGauge {
  epoch = 0;
  /** The smallest μ and the largest L heard of in this epoch. */
  readonly range: Vector;
  private readonly ownRange: Vector;
  /** For each neighbour, the form of the next message to it. */
  private readonly forms: Uint8Array;
  private readonly cost: Cost | undefined;

  /** Without a cost, as when the user has set the step, only the epoch travels. */
  constructor(arena: Arena, neighbourCount: number, cost: Cost | undefined) {
    this.range = arena.floats(2);
    this.ownRange = arena.floats(2);
    this.forms = arena.bytes(neighbourCount);
    this.cost = cost;
  }

  start(): void {
    this.measure();
    this.enter(0);
  }

  /** Call when this node's cost has changed. The range can only widen until the next epoch. */
  measure(): void {
    if (!this.cost) return;
    const own = this.ownRange;
    this.cost.curvatureRangeInto(own);
    if (!(own[0] > 0 && own[0] < Infinity)) own[0] = 0;
    // A cost with kinks has no L. Its gradient is bounded, so no step can make it overflow.
    if (!(own[1] >= own[0] && own[1] < Infinity)) own[1] = own[0];
    this.widen(own, 0);
  }

  /** Begins a new epoch, which every node that hears of it joins. */
  restart(): void {
    this.enter(Math.min(this.epoch + 1, EPOCH_MAX));
  }

  /** Call when a link opens: the neighbour may know nothing. */
  forget(slot: number): void {
    if (this.cost) this.forms[slot] = ASKING;
  }

  /** Adds the gauge's fields to a message that is otherwise complete. */
  appendTo(message: Message, slot: number): void {
    const form = this.forms[slot];
    message.words[message.wordCount++] = 4 * this.epoch + form;
    if (form === BARE) return;
    message.values[message.length++] = this.range[0];
    message.values[message.length++] = this.range[1];
    if (form === TELLING) this.forms[slot] = BARE;
  }

  /** Whether a message holds this many words and values of the exchange's, then sound fields of the gauge's. */
  fits(message: Message, wordCount: number, length: number): boolean {
    if (message.wordCount !== wordCount + 1) return false;
    const form = message.words[wordCount] & 3;
    if (form === BARE) return message.length === length;
    if (form > ASKING || message.length !== length + GAUGE_VALUES) return false;
    return message.values[length] >= 0 && message.values[length] <= message.values[length + 1];
  }

  /** The sender's epoch, for a message that `fits`. */
  epochOf(message: Message): number {
    return message.words[message.wordCount - 1] >> 2;
  }

  /** Takes in a message that `fits`. Returns true if it brought a new epoch. */
  hear(message: Message, slot: number): boolean {
    const epoch = this.epochOf(message);
    if (epoch < this.epoch) return false;
    const fresh = epoch > this.epoch;
    if (fresh) this.enter(epoch);
    const form = message.words[message.wordCount - 1] & 3;
    if (form === BARE) return fresh;
    const at = message.length - GAUGE_VALUES;
    this.widen(message.values, at);
    if (message.values[at] === this.range[0] && message.values[at + 1] === this.range[1]) {
      this.forms[slot] = form === ASKING ? TELLING : BARE;
    } else if (this.forms[slot] === BARE) {
      this.forms[slot] = TELLING;
    }
    return fresh;
  }

  private enter(epoch: number): void {
    this.epoch = epoch;
    this.range.set(this.ownRange);
    if (this.cost) this.forms.fill(ASKING);
  }

  private widen(values: Vector, at: number): void {
    const range = this.range;
    if (values[at] >= range[0] && values[at + 1] <= range[1]) return;
    range[0] = Math.min(range[0], values[at]);
    range[1] = Math.max(range[1], values[at + 1]);
    this.forms.fill(ASKING);
  }
}
