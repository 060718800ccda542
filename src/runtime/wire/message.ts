import type { Arena } from '../../math/arena.ts';

/** The most words that a message can hold. */
export const WORDS_MAX = 8;
/** Words, like every whole number in a frame, lie in [0, 2³¹). */
export const WORD_MAX = 0x7fffffff;

/** A run of numbers that travels between nodes. */
export class Payload {
  readonly values: Float64Array;
  /** How many of `values` are in use. */
  length = 0;
  /** The last `singles` of those travel in single precision, and must fit its range. */
  singles = 0;

  constructor(arena: Arena, capacity: number) {
    this.values = arena.floats(capacity);
  }

  copyValues(source: Payload): void {
    this.length = source.length;
    this.singles = source.singles;
    for (let i = 0; i < source.length; i++) this.values[i] = source.values[i];
  }
}

/** What an exchange sends and receives: a few whole numbers, then values. All that arrive are finite. */
export class Message extends Payload {
  readonly words: Int32Array;
  wordCount = 0;

  constructor(arena: Arena, capacity: number) {
    super(arena, capacity);
    this.words = arena.integers(WORDS_MAX);
  }
}

export type { Payload as Parcel };
