import type { Arena } from '../../math/arena.ts';
import { ARRAY, type CborBuffer, FLOAT32_ARRAY, FLOAT64_ARRAY, headBytes, TAG, UNSIGNED } from './cbor.ts';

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

  clearValues(): void {
    this.length = 0;
    this.singles = 0;
  }

  copyValues(source: Payload): void {
    this.length = source.length;
    this.singles = source.singles;
    for (let i = 0; i < source.length; i++) this.values[i] = source.values[i];
  }
}

/**
 * What an exchange sends and receives: a few whole numbers, then values. All that arrive are finite.
 * Each exchange has one codec that names the words, and nothing else indexes them.
 */
export class Message extends Payload {
  readonly words: Int32Array;
  wordCount = 0;

  constructor(arena: Arena, capacity: number) {
    super(arena, capacity);
    this.words = arena.integers(WORDS_MAX);
  }
}

export function messageBytesMax(valuesMax: number): number {
  return 1 + 5 * WORDS_MAX + 2 * (2 + headBytes(8 * valuesMax)) + 8 * valuesMax;
}

export function writeMessage(cbor: CborBuffer, message: Message): void {
  const { wordCount, length, singles } = message;
  const doubles = length - singles;
  cbor.writeHead(ARRAY, wordCount + (doubles > 0 ? 1 : 0) + (singles > 0 ? 1 : 0));
  for (let i = 0; i < wordCount; i++) cbor.writeHead(UNSIGNED, message.words[i]);
  if (doubles > 0) cbor.writeFloats(FLOAT64_ARRAY, message.values, 0, doubles);
  if (singles > 0) cbor.writeFloats(FLOAT32_ARRAY, message.values, doubles, length);
}

/** Returns false if the bytes are no message, or one that is too long. */
export function readMessage(cbor: CborBuffer, message: Message): boolean {
  let items = cbor.readHead(ARRAY);
  message.wordCount = 0;
  message.clearValues();
  while (items > 0 && message.wordCount < WORDS_MAX) {
    const word = cbor.readHead(UNSIGNED);
    if (word < 0) break;
    message.words[message.wordCount++] = word;
    items--;
  }
  for (; items > 0; items--) {
    const tag = cbor.readHead(TAG);
    const isInOrder =
      tag === FLOAT64_ARRAY ? message.length === 0 : tag === FLOAT32_ARRAY && message.singles === 0;
    const count = isInOrder ? cbor.readFloats(tag, message.values, message.length) : -1;
    if (count < 0) return false;
    message.length += count;
    if (tag === FLOAT32_ARRAY) message.singles = count;
  }
  return items === 0;
}
