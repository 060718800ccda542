import type { Arena } from '../../math/arena.ts';
import type { Vector } from '../../math/vector.ts';
import type { Cost } from '../../problems/problem.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import { type Message, WORD_MAX } from '../wire/message.ts';

/** The most values that the gauge adds to a message. It always adds one word. */
export const GAUGE_VALUES = 3;

// The values: extremes, over the nodes, of the bounds μ and L on a cost's curvature.
const LEAST_MU = 0;
const MOST_L = 1;
const MOST_MU = 2;

// The gauge's word is 4 · epoch plus one of these, which says whether its values follow, and if so
// whether the sender has yet to hear the same ones back.
const BARE = 0;
const TELLING = 1;
const ASKING = 2;
const CAUTION_MAX = 16;
const EPOCH_MAX = WORD_MAX >> 2;

/**
 * What the nodes must agree on to take steps of one size: the fleet's smallest and largest
 * curvature, and an epoch, at whose start every node counts its updates afresh. These are flooded
 * at the end of an exchange's own messages, which must hold no values in single precision.
 */
export class CurvatureFlood {
  epoch = 0;
  /** μ, at most the fleet's mean curvature, and L, at least any node's; as far as heard in this epoch. */
  readonly range: Vector;
  private readonly extremes: Vector;
  private readonly own: Vector;
  private readonly fleetSize: number;
  /** For each neighbour, the form of the next message to it. */
  private readonly forms: Uint8Array;
  private readonly cost: Cost | undefined;
  private caution = 1;

  /** Without a cost, as when the user has set the step, only the epoch travels. */
  constructor(arena: Arena, plan: LinkPlan, cost: Cost | undefined) {
    this.range = arena.floats(2);
    this.extremes = arena.floats(GAUGE_VALUES);
    this.own = arena.floats(GAUGE_VALUES);
    this.fleetSize = plan.fleetSize;
    this.forms = arena.bytes(plan.neighbours.length);
    this.cost = cost;
  }

  start(): void {
    this.measure();
    this.enter(0);
  }

  /** Call when this node's cost has changed. The range can only widen until the next epoch. */
  measure(): void {
    if (!this.cost) return;
    const own = this.own;
    this.cost.curvatureRangeInto(own);
    if (!(own[LEAST_MU] > 0 && own[LEAST_MU] < Infinity)) own[LEAST_MU] = 0;
    // A cost with kinks has no L. Its gradient is bounded, so no step can make it overflow.
    if (!(own[MOST_L] >= own[LEAST_MU] && own[MOST_L] < Infinity)) own[MOST_L] = own[LEAST_MU];
    own[MOST_MU] = own[LEAST_MU];
    own[MOST_L] *= this.caution;
    this.widen(own, 0);
  }

  /** Overstates this node's L by about this factor from now on, which shortens the whole fleet's steps alike. */
  shortenSteps(factor: number): void {
    if (factor < 2 * this.caution || this.caution >= CAUTION_MAX) return;
    this.caution *= 2;
    this.measure();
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
    for (let i = 0; i < GAUGE_VALUES; i++) message.values[message.length++] = this.extremes[i];
    if (form === TELLING) this.forms[slot] = BARE;
  }

  /** Whether a message holds this many words and values of the exchange's, then sound fields of the gauge's. */
  fits(message: Message, wordCount: number, length: number): boolean {
    if (message.wordCount !== wordCount + 1) return false;
    const form = message.words[wordCount] & 3;
    if (form === BARE) return message.length === length;
    if (form > ASKING || message.length !== length + GAUGE_VALUES) return false;
    const least = message.values[length + LEAST_MU];
    const most = message.values[length + MOST_MU];
    return least >= 0 && least <= most && most <= message.values[length + MOST_L];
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
    let agreed = true;
    for (let i = 0; i < GAUGE_VALUES; i++) agreed &&= message.values[at + i] === this.extremes[i];
    if (agreed) {
      this.forms[slot] = form === ASKING ? TELLING : BARE;
    } else if (this.forms[slot] === BARE) {
      this.forms[slot] = TELLING;
    }
    return fresh;
  }

  private enter(epoch: number): void {
    this.epoch = epoch;
    this.extremes.set(this.own);
    if (this.cost) this.announce();
  }

  private widen(values: Vector, at: number): void {
    const extremes = this.extremes;
    let widened = false;
    for (let i = 0; i < GAUGE_VALUES; i++) {
      if (i === LEAST_MU ? values[at + i] >= extremes[i] : values[at + i] <= extremes[i]) continue;
      extremes[i] = values[at + i];
      widened = true;
    }
    if (widened) this.announce();
  }

  private announce(): void {
    const extremes = this.extremes;
    // The second bound on the mean curvature holds up when one node has few rows, or only relays.
    this.range[0] = Math.max(extremes[LEAST_MU], extremes[MOST_MU] / this.fleetSize);
    this.range[1] = extremes[MOST_L];
    this.forms.fill(ASKING);
  }
}
