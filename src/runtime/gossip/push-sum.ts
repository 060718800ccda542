import type { Vector } from '../../math/vector.ts';
import type { Neighbour } from '../link/neighbour.ts';
import { ONE_WAY } from '../link/one-way-handshake.ts';
import type { Message } from '../wire/message.ts';
import { PUSH_ROUND, type RoundHeader } from './messages.ts';
import { type ArcNumbers, RollCall } from './roll-call.ts';
import { type RoundContext, type RoundRule, Rounds } from './rounds.ts';

/** A node with less weight than this keeps it all. One that hears nothing would otherwise give away every digit. */
const WEIGHT_MIN = 0.1;

/**
 * Push-sum over one-way links. The rule's `values` end with the weight, and in each round a node
 * shares them equally between itself and those that hear it.
 *
 * A message holds the running total of the shares, and the receiver adds the difference from the
 * newest that it had, so what a lost frame carried arrives with the next. What is sent to a dead
 * receiver never arrives, and would bias the answer; the roll call puts a stop to it.
 */
export class PushSum extends Rounds {
  private readonly rollCall: RollCall;
  /** For each neighbour, the running totals sent to it and heard from it. */
  private readonly given: Vector[];
  private readonly taken: Vector[];
  private readonly weightAt: number;

  constructor(context: RoundContext, rule: RoundRule, arcs: ArcNumbers) {
    super(context, rule, ONE_WAY, PUSH_ROUND);
    const { arena } = context;
    const width = rule.values.length;
    this.rollCall = new RollCall(arena, arcs);
    this.given = this.links.all.map(({ outgoing }) => arena.floats(outgoing ? width : 0));
    this.taken = this.links.all.map(({ incoming }) => arena.floats(incoming ? width : 0));
    this.weightAt = width - 1;
  }

  override receive(now: number, from: Neighbour, message: Message): boolean {
    return this.isSound(message.values) && super.receive(now, from, message);
  }

  override linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void {
    // A sender is not told of a new session, so its totals go on unless it has rebooted.
    if (rebooted) this.taken[neighbour.slot].fill(0);
    super.linkOpened(now, neighbour, rebooted);
  }

  /** No message waited for this. */
  protected override greeted(): void {}

  protected talksTo(neighbour: Neighbour): boolean {
    return neighbour.outgoing;
  }

  protected listensTo(neighbour: Neighbour): boolean {
    return neighbour.incoming;
  }

  protected clearLinks(): void {
    for (let slot = 0; slot < this.given.length; slot++) {
      this.given[slot].fill(0);
      this.taken[slot].fill(0);
    }
  }

  protected openRound(): void {
    const { values } = this.rule;
    if (values[this.weightAt] < WEIGHT_MIN) return;
    const { all } = this.links;
    let shares = 1;
    for (let slot = 0; slot < all.length; slot++) if (this.isHeardBy(slot)) shares++;
    for (let i = 0; i < values.length; i++) values[i] /= shares;
    for (let slot = 0; slot < all.length; slot++) {
      if (!this.isHeardBy(slot)) continue;
      const given = this.given[slot];
      for (let i = 0; i < values.length; i++) given[i] += values[i];
    }
  }

  protected write(header: RoundHeader, totals: Vector, to: Neighbour): void {
    header.roll = this.rollCall.roll;
    header.marks = this.rollCall.wordFor(this.stage);
    totals.set(this.given[to.slot]);
  }

  /** With no weight, a total can only be nothing. */
  private isSound(totals: Vector): boolean {
    if (totals[this.weightAt] > 0) return true;
    for (let i = 0; i <= this.weightAt; i++) if (totals[i] !== 0) return false;
    return true;
  }

  protected take({ roll, stage, marks }: RoundHeader, totals: Vector, from: Neighbour): void {
    this.rollCall.merge(roll, stage, marks);
    this.rollCall.heardFrom(from.slot);
    const taken = this.taken[from.slot];
    // The weight only grows, so it also tells a frame that has been overtaken.
    if (totals[this.weightAt] <= taken[this.weightAt]) return;
    const { values } = this.rule;
    for (let i = 0; i < values.length; i++) {
      values[i] += totals[i] - taken[i];
      taken[i] = totals[i];
    }
  }

  protected closeRound(): boolean {
    const { all } = this.links;
    for (let slot = 0; slot < all.length; slot++) {
      if (this.failures.isGone(slot) && this.rollCall.lost(slot)) this.restarts.noteFault();
    }
    return true;
  }

  private isHeardBy(slot: number): boolean {
    return this.links.all[slot].outgoing && this.rollCall.reaches(slot);
  }
}
