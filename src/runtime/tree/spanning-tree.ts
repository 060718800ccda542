import { assert } from '../../math/assert.ts';
import type { Random } from '../../math/random.ts';
import { FOLLOWS, LEADS, UNWATCHED } from '../link/keep-alive.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import type { LinkTable } from '../link/link-table.ts';
import { IDLE_MS } from '../time.ts';
import type { Message } from '../wire/message.ts';
import { OFFER, TreeHeader } from './messages.ts';
import { CHILD, JOINING, PARENT, PEER, STRANGER, TreeNeighbour } from './tree-neighbour.ts';

/** Offers that leave at once. The rest follow a period apart, in case they prove needless. */
const OFFERS_AT_ONCE = 4;
const OFFER_GAP_PERIODS_MAX = 600;
/** How long a census waits for strangers to answer. */
const WAIT_PERIODS = 20;
/** The offers that a node of the first tree shares among its strangers, and adds for one that has answered. */
const FIRST_TREE_OFFERS = 16;
const FIRST_TREE_OFFERS_IF_OPEN = 4;

/** A shuffle of the roster by the golden ratio, so that priorities do not fall along a line or a grid. */
function priorityOf(index: number, fleetSize: number): number {
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  let stride = Math.ceil(0.618 * fleetSize);
  while (divisor(stride, fleetSize) > 1) stride++;
  return (index * stride) % fleetSize;
}

/**
 * Keeps a node in a tree that spans all the nodes it can reach.
 *
 * A tree is named by a term and its root's priority; a later term wins, and then a lower number. A node joins
 * any better tree that it hears of, under the sender, and takes only one parent for each name, so there
 * is no loop. One that loses its parent founds the next term.
 *
 * A neighbour's role changes in these ways alone:
 *   STRANGER           → JOINING    it acknowledges our offer
 *   STRANGER, JOINING  → PEER       it offers the same tree
 *   any but PARENT     → CHILD      its census
 *   any                → PARENT     it offers a better tree, and all others become strangers
 *   any                → STRANGER   its session ends
 */
export class SpanningTree {
  readonly neighbours: readonly TreeNeighbour[];
  parent: TreeNeighbour | undefined = undefined;
  /** When `offer` is next due. */
  offerAt = 0;
  /** Until then, a census waits for the strangers. */
  waitsUntil = 0;
  private readonly header = new TreeHeader();
  private term = 0;
  private rootPriority: number;
  private readonly ownPriority: number;
  /** The root has counted the whole roster, so there is nobody left to find. */
  private isComplete = false;

  constructor(
    links: LinkTable,
    private readonly plan: LinkPlan,
    private readonly random: Random,
    private readonly outbox: Message,
  ) {
    this.neighbours = links.all.map((link) => new TreeNeighbour(link));
    this.ownPriority = plan.isOpen ? plan.index : priorityOf(plan.index, plan.fleetSize);
    this.rootPriority = this.ownPriority;
  }

  /** Nodes of worse priority wait longer before they speak, so that mostly one tree is built and not many. */
  start(now: number): void {
    const isPrompt = this.ownPriority === 0 || this.plan.isOpen;
    const waitPeriods = isPrompt ? 0 : 4 + Math.round(8 * Math.log2(1 + this.ownPriority));
    this.enter(now + waitPeriods * this.plan.periodMs, 0, this.ownPriority, undefined);
  }

  /** Starts a message of this tree. The header is shared, so write it before the next call. */
  begin(type: number): TreeHeader {
    const { header } = this;
    header.type = type;
    header.term = this.term;
    header.rootPriority = this.rootPriority;
    return header;
  }

  owns({ term, rootPriority }: TreeHeader): boolean {
    return term === this.term && rootPriority === this.rootPriority;
  }

  /** Takes an offer. Returns true if this node has changed trees. */
  takeOffer(now: number, from: TreeNeighbour, header: TreeHeader): boolean {
    const { term, rootPriority } = header;
    const isWorse = term === this.term ? rootPriority > this.rootPriority : term < this.term;
    if (isWorse) {
      if (from.role === STRANGER) this.sendOffer(now, from, true);
      return false;
    }
    if (!this.owns(header)) {
      // A better tree with our own priority was rooted in an earlier boot of ours, and has no root now.
      if (rootPriority === this.ownPriority) this.enter(now, term + 1, rootPriority, undefined);
      else this.enter(now, term, rootPriority, from);
      return true;
    }
    if (from.role === STRANGER && !from.isOffered) this.sendOffer(now, from, false);
    if (from.role === STRANGER || from.role === JOINING) this.assign(now, from, PEER);
    return false;
  }

  /** Founds the next term, with this node as its root. */
  found(now: number): void {
    this.enter(now, this.term + 1, this.ownPriority, undefined);
  }

  /** Our last message has reached this neighbour. */
  delivered(now: number, neighbour: TreeNeighbour): void {
    if (neighbour.role === STRANGER && neighbour.isOffered) this.assign(now, neighbour, JOINING);
  }

  adopt(now: number, neighbour: TreeNeighbour): void {
    this.assign(now, neighbour, CHILD);
    // Where offers find takers, the others are not needless.
    let hastened = 0;
    for (let i = 0; i < this.neighbours.length && hastened < 2; i++) {
      const other = this.neighbours[i];
      if (!this.isSought(other) || other.offers > 0 || other.offerAt <= now) continue;
      this.offerBy(other, now);
      hastened++;
    }
  }

  /** The link was lost, or has a new session. Returns true if that changes this node's tree or subtree. */
  forget(now: number, neighbour: TreeNeighbour): boolean {
    const { role } = neighbour;
    if (role === PARENT) this.found(now);
    this.assign(now, neighbour, STRANGER);
    neighbour.isOffered = false;
    if (role !== STRANGER) neighbour.offers = 0;
    this.offerBy(neighbour, now);
    return role === PARENT || role === CHILD;
  }

  setComplete(now: number, isComplete: boolean): void {
    if (this.isComplete && !isComplete) this.offerAt = now;
    this.isComplete = isComplete;
  }

  /** Whether the subtree is known, or we have waited long enough to count it as it is. */
  isSettled(now: number): boolean {
    for (let i = 0; i < this.neighbours.length; i++) {
      const neighbour = this.neighbours[i];
      if (neighbour.role === JOINING || (now < this.waitsUntil && this.isSought(neighbour))) return false;
    }
    return true;
  }

  /** Offers our tree to each stranger whose turn has come. */
  offer(now: number): void {
    this.offerAt = now + IDLE_MS;
    if (this.isComplete) return;
    for (let i = 0; i < this.neighbours.length; i++) {
      const neighbour = this.neighbours[i];
      if (!this.isSought(neighbour)) continue;
      if (now >= neighbour.offerAt) {
        if (neighbour.link.connect(now)) this.sendOffer(now, neighbour, true);
        else this.postpone(now, neighbour);
      }
      this.offerAt = Math.min(this.offerAt, neighbour.offerAt);
    }
  }

  offerBy(neighbour: TreeNeighbour, time: number): void {
    neighbour.offerAt = Math.max(time, neighbour.link.heldDownUntil);
    this.offerAt = Math.min(this.offerAt, neighbour.offerAt);
  }

  private isSought(neighbour: TreeNeighbour): boolean {
    return neighbour.role === STRANGER && neighbour.link.outgoing && neighbour.link.incoming;
  }

  private sendOffer(now: number, to: TreeNeighbour, wantsAck: boolean): void {
    this.begin(OFFER).write(this.outbox);
    to.link.sendOnce(now, this.outbox, wantsAck);
    to.isOffered = true;
    this.postpone(now, to);
  }

  private postpone(now: number, neighbour: TreeNeighbour): void {
    neighbour.offers = Math.min(neighbour.offers + 1, OFFER_GAP_PERIODS_MAX);
    const { retryMs } = neighbour.link;
    const extraMs = (this.gapPeriods(neighbour) - 1) * this.plan.periodMs;
    // The jitter keeps the two ends of a link from offering in step.
    this.offerBy(neighbour, now + retryMs + extraMs + this.random.below(retryMs >> 1));
  }

  /**
   * Most strangers are in our tree already, so offers are mostly wasted. The first tree, of term 0 and
   * priority 0, can soon stop: whoever it has missed is in another, and goes on offering that.
   */
  private gapPeriods({ offers, link }: TreeNeighbour): number {
    const degree = this.neighbours.length;
    const share = Math.max(1, (FIRST_TREE_OFFERS / degree) | 0) + (link.open ? FIRST_TREE_OFFERS_IF_OPEN : 0);
    if (this.term === 0 && this.rootPriority === 0 && offers > share) return OFFER_GAP_PERIODS_MAX;
    const crowding = Math.max(1, degree >> 2);
    return Math.min(crowding * (1 + ((offers * offers) >> 5)), OFFER_GAP_PERIODS_MAX);
  }

  private assign(now: number, neighbour: TreeNeighbour, role: number): void {
    neighbour.role = role;
    neighbour.owesReport = false;
    neighbour.awaitsVerdict = false;
    neighbour.link.watch(
      now,
      role === PARENT ? LEADS : role === CHILD || role === JOINING ? FOLLOWS : UNWATCHED,
    );
  }

  private enter(now: number, term: number, rootPriority: number, parent: TreeNeighbour | undefined): void {
    const { neighbours } = this;
    const { periodMs } = this.plan;
    assert(
      term > this.term || (term === this.term && rootPriority <= this.rootPriority),
      'a tree only gets better',
    );
    this.term = term;
    this.rootPriority = rootPriority;
    this.parent = parent;
    this.isComplete = false;
    this.waitsUntil = now + WAIT_PERIODS * periodMs;
    this.offerAt = now + IDLE_MS;
    const shift = this.random.below(neighbours.length);
    for (let i = 0, queued = 0; i < neighbours.length; i++) {
      const neighbour = neighbours[(i + shift) % neighbours.length];
      const isProven = neighbour.role === PARENT || neighbour.role === CHILD;
      this.assign(now, neighbour, neighbour === parent ? PARENT : STRANGER);
      neighbour.isOffered = false;
      neighbour.offers = 0;
      if (!this.isSought(neighbour)) continue;
      this.offerBy(neighbour, isProven ? now : now + periodMs * Math.max(0, ++queued - OFFERS_AT_ONCE));
    }
  }
}
