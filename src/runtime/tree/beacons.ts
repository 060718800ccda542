import type { LinkTable } from '../link/link-table.ts';
import { compareTrees, type TreeHeader, type TreeName } from './messages.ts';
import { Offers } from './offers.ts';
import type { SpanningTree } from './spanning-tree.ts';
import { CHILD, PARENT, STRANGER, type TreeNeighbour } from './tree-neighbour.ts';

/** Beacons that follow each other a pace apart, from which the neighbours judge the link. */
const BURST = 12;
/** So many serve where there is nothing to judge: on a line, and for a neighbour that is behind. */
const SHORT_BURST = 3;
/** A neighbour is greeted at once if this share of its burst arrives. */
const GOOD_SHARE = 0.75;
/** The bar falls by one beacon in this many paces. */
const PACES_A_BEACON = 16;
/** The greetings that a node shares among its neighbours, and the fewest before the next best has its turn. */
const GREETINGS_SHARED = 24;
const GREETINGS_MIN = 2;

/**
 * Offers on a shared channel. A node broadcasts the name of its tree in a burst, and then ever more seldom,
 * as in Trickle (RFC 6206). One that hears of a better tree counts its neighbours' beacons for a while,
 * and then greets the best of them alone. A beacon can be replayed, so it changes nothing but who is greeted.
 */
export class Beacons extends Offers {
  private readonly burst: number;
  private readonly greetings: number;
  /** Some neighbour has so few links that it may depend on this node alone. */
  private readonly isNeeded: boolean;
  private beaconAt = 0;
  private sentCount = 0;
  private remindersOwed = 0;
  /** The best tree heard of, whose beacons are being counted. */
  private readonly best: TreeName = { term: 0, rootPriority: 0 };
  private isListening = false;
  private listeningSince = 0;
  private chooseAt = 0;

  constructor(
    tree: SpanningTree,
    private readonly links: LinkTable,
  ) {
    super(tree, links.context);
    this.burst = links.all.length > 2 ? BURST : SHORT_BURST;
    this.greetings = Math.max(GREETINGS_MIN, Math.floor(GREETINGS_SHARED / Math.max(1, links.all.length)));
    this.isNeeded = links.context.plan.neighbours.some(({ degree = 0 }) => degree <= 2);
  }

  /** The first tree spreads more slowly when each node listens first. */
  protected override get quietPaces(): number {
    return 30 * this.burst;
  }

  override restart(from: number, isNewTerm: boolean): void {
    super.restart(from, isNewTerm);
    this.sentCount = 0;
    this.beaconAt = from + this.context.random.below(this.context.paceMs);
    this.stopListening();
    const { neighbours } = this.tree;
    for (let slot = 0; slot < neighbours.length; slot++) neighbours[slot].isChosen = false;
  }

  override seek(now: number, neighbour: TreeNeighbour): void {
    neighbour.isChosen = true;
    super.seek(now, neighbour);
  }

  override hearBeacon(now: number, from: TreeNeighbour, name: TreeHeader): void {
    const { tree, best } = this;
    const order = compareTrees(name, tree);
    if (order < 0 && now >= this.quietUntil) this.remind(now);
    if (order <= 0 || (name.term === 0 && name.rootPriority > 0 && now < this.quietUntil)) return;
    if (!this.isListening || compareTrees(name, best) > 0) {
      this.stopListening();
      best.term = name.term;
      best.rootPriority = name.rootPriority;
      this.isListening = true;
      this.listeningSince = now;
      this.chooseAt = now;
    }
    if (compareTrees(name, best) === 0) from.beacons++;
    this.wakeAt = Math.min(this.wakeAt, Math.max(now, this.chooseAt));
  }

  override tick(now: number): void {
    if (this.isListening && now >= this.chooseAt) this.choose(now);
    super.tick(now);
    if (this.isListening) this.wakeAt = Math.min(this.wakeAt, this.chooseAt);
    // A node that is about to leave its tree has nothing to say for it.
    if (this.isListening || (this.tree.isComplete && this.remindersOwed === 0)) return;
    if (now >= this.beaconAt) this.sendBeacon(now);
    this.wakeAt = Math.min(this.wakeAt, this.beaconAt);
  }

  protected override isSought(neighbour: TreeNeighbour): boolean {
    const isWanted = neighbour.link.open || (neighbour.isChosen && neighbour.offers < this.greetings);
    return isWanted && neighbour.isReachableStranger;
  }

  protected override isNeedless(): boolean {
    return false;
  }

  protected override gapMs(_now: number, { offers, link }: TreeNeighbour): number {
    return link.retryMs * (link.open ? 2 ** (offers >> 3) : 1);
  }

  private sendBeacon(now: number): void {
    const { paceMs, random } = this.context;
    this.links.broadcast(this.tree.writeOffer());
    this.remindersOwed = Math.max(0, this.remindersOwed - 1);
    this.sentCount = Math.min(this.sentCount + 1, 32);
    // A node that waits for the first tree need only be noticed, and not judged.
    const step = now < this.quietUntil ? this.sentCount : this.sentCount - this.burst + 1;
    let gapMs = paceMs;
    if (step > 0 && this.remindersOwed === 0) {
      gapMs =
        this.tree.isFirst && !this.isNeeded
          ? this.gapMsMax
          : Math.min(paceMs * this.burst * 2 ** (step - 1), this.gapMsMax) | 0;
    }
    this.beaconAt = now + (gapMs >> 1) + random.below(gapMs);
  }

  private remind(now: number): void {
    if (this.remindersOwed > 0 || (this.sentCount < this.burst && !this.tree.isComplete)) return;
    this.remindersOwed = SHORT_BURST;
    this.beaconAt = now + this.context.random.below(this.context.paceMs);
    this.wakeAt = Math.min(this.wakeAt, this.beaconAt);
  }

  private choose(now: number): void {
    const { neighbours } = this.tree;
    const { paceMs } = this.context;
    let chosen = neighbours[0];
    for (let slot = 1; slot < neighbours.length; slot++) {
      if (neighbours[slot].beacons > chosen.beacons) chosen = neighbours[slot];
    }
    if (chosen.beacons === 0) {
      this.stopListening();
      return;
    }
    // The bar falls as time passes, so good links join the tree first, as in Prim's algorithm.
    const bar = GOOD_SHARE * this.burst - (now - this.listeningSince) / (PACES_A_BEACON * paceMs);
    if (chosen.beacons < bar && neighbours.length > 2) {
      this.chooseAt = now + paceMs;
      return;
    }
    this.chooseAt = now + 2 * this.greetings * paceMs;
    // A neighbour of our own tree that has moved to another offers that unasked.
    if (chosen.role === PARENT || chosen.role === CHILD) chosen.beacons = 0;
    else if (!chosen.link.open || chosen.role !== STRANGER) {
      chosen.beacons = Math.max(0, chosen.beacons - 2);
      this.tree.forget(now, chosen);
    } else chosen.beacons--;
  }

  private stopListening(): void {
    this.isListening = false;
    const { neighbours } = this.tree;
    for (let slot = 0; slot < neighbours.length; slot++) neighbours[slot].beacons = 0;
  }
}
