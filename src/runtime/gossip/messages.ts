// The messages of pair gossip, neighbour rounds and push-sum; docs/wire-format.md has them in a table.
// Each has the exchange's own words and values, and then the curvature flood's. No value is a single.
import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import { type Message, WORD_MAX } from '../wire/message.ts';

// The flood's values: extremes, over the nodes, of the bounds μ and L on a cost's curvature.
export const LEAST_MU = 0;
export const MOST_L = 1;
export const MOST_MU = 2;
export const BOUND_COUNT = 3;

// Whether the bounds follow, and if so whether the sender has yet to hear the same ones back.
export const NO_BOUNDS = 0;
export const TELLS_BOUNDS = 1;
export const ASKS_BOUNDS = 2;

export const EPOCH_MAX = WORD_MAX >> 2;
/** Exchange numbers wrap here, which keeps a pair message's first word to three bytes. */
export const EXCHANGE_NUMBER_MAX = 0x7fff;
/** The largest count of updates, stages or rounds. A new epoch begins before one can outgrow a word. */
export const COUNT_MAX = 1 << 29;

/** The flood's part of a message: one word, 4 · epoch + form, and perhaps the bounds. */
export class FloodHeader {
  epoch = 0;
  form = NO_BOUNDS;
  readonly bounds: Vector;

  /** `length` is the number of the exchange's own values. */
  constructor(
    arena: Arena,
    private readonly length: number,
  ) {
    this.bounds = arena.floats(BOUND_COUNT);
  }

  protected writeAfter(message: Message, wordCount: number): void {
    message.words[wordCount] = 4 * this.epoch + this.form;
    message.wordCount = wordCount + 1;
    message.length = this.length;
    if (this.form === NO_BOUNDS) return;
    for (let i = 0; i < BOUND_COUNT; i++) message.values[message.length++] = this.bounds[i];
  }

  protected readAfter(message: Message, wordCount: number): boolean {
    const { bounds, length } = this;
    if (message.wordCount !== wordCount + 1) return false;
    this.epoch = message.words[wordCount] >> 2;
    this.form = message.words[wordCount] & 3;
    if (this.form === NO_BOUNDS) return message.length === length;
    if (this.form > ASKS_BOUNDS || message.length !== length + BOUND_COUNT) return false;
    for (let i = 0; i < BOUND_COUNT; i++) bounds[i] = message.values[length + i];
    return bounds[LEAST_MU] >= 0 && bounds[LEAST_MU] <= bounds[MOST_MU] && bounds[MOST_MU] <= bounds[MOST_L];
  }
}

/** A request holds x, and a reply the amount that was taken. */
export class PairHeader extends FloodHeader {
  isReply = false;
  exchangeNumber = 0;
  /** How often the initiator has given this exchange up. */
  revision = 0;
  meanK = 0;

  write(message: Message): void {
    const { words } = message;
    words[0] = 2 * this.exchangeNumber + (this.isReply ? 1 : 0);
    words[1] = this.revision;
    words[2] = this.meanK;
    this.writeAfter(message, 3);
  }

  /** Returns false if the message is malformed. */
  read(message: Message): boolean {
    const { words } = message;
    this.isReply = (words[0] & 1) === 1;
    this.exchangeNumber = words[0] >> 1;
    this.revision = words[1];
    this.meanK = words[2];
    return (
      this.readAfter(message, 3) && this.exchangeNumber <= EXCHANGE_NUMBER_MAX && this.meanK <= COUNT_MAX
    );
  }
}

// The layouts of a round's message. Each is also its number of words, before the flood's.
/** stage, round */
export const PLAIN_ROUND = 2;
/** stage, round, isDegraded */
export const CONSENSUS_ROUND = 3;
/** stage, round, roll, marks */
export const PUSH_ROUND = 4;

/** Under neighbour rounds the values are the link's offer, and under push-sum its running totals. */
export class RoundHeader extends FloodHeader {
  stage = 0;
  round = 0;
  /** Some link of the fleet is heard less often than the plan says. */
  isDegraded = false;
  /** The number of the roll call, and one word of its marks. */
  roll = 0;
  marks = 0;

  constructor(
    arena: Arena,
    length: number,
    private readonly layout: number,
  ) {
    super(arena, length);
  }

  write(message: Message): void {
    const { words } = message;
    words[0] = this.stage;
    words[1] = this.round;
    words[2] = this.layout === PUSH_ROUND ? this.roll : Number(this.isDegraded);
    words[3] = this.marks;
    this.writeAfter(message, this.layout);
  }

  /** Returns false if the message is malformed. */
  read(message: Message): boolean {
    const { words } = message;
    const { layout } = this;
    this.stage = words[0];
    this.round = words[1];
    if (layout === CONSENSUS_ROUND) {
      if (words[2] > 1) return false;
      this.isDegraded = words[2] === 1;
    } else if (layout === PUSH_ROUND) {
      this.roll = words[2];
      this.marks = words[3];
    }
    return (
      this.readAfter(message, layout) && this.stage >= 1 && Math.max(this.stage, this.round) <= COUNT_MAX
    );
  }
}
