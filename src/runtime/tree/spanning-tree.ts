import { assert } from '../../math/assert.ts';
import { FOLLOWS, LEADS, UNWATCHED } from '../link/keep-alive.ts';
import type { LinkContext } from '../link/link-context.ts';
import type { LinkTable } from '../link/link-table.ts';
import type { Message } from '../wire/message.ts';
import { Beacons } from './beacons.ts';
import { compareTrees, NO_DEPTH, OFFER, TreeHeader } from './messages.ts';
import { Offers } from './offers.ts';
import { ParentChoice } from './parent-choice.ts';
import { CHILD, JOINING, PARENT, PEER, STRANGER, TreeNeighbour } from './tree-neighbour.ts';

/** How long a census waits for strangers to answer. */
const WAIT_PACES = 20;
/** An open fleet takes in late answers as it does new members, and the pace of a crowded start outlasts the crowding. */
const OPEN_WAIT_PACES = 5;
/** Waits for other nodes grow with the tries that a link takes, up to this many times. */
const LOSS_STRETCH_MAX = 3;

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
 * The tree of term 0 and priority 0 is the first tree, and its term's others are provisional.
 *
 * A neighbour's role changes in these ways alone:
 *   STRANGER        → JOINING    it acknowledges our offer
 *   any but PARENT  → PEER       it offers the same tree
 *   any but PARENT  → CHILD      its census
 *   any             → PARENT     it offers a better tree, and all others become strangers
 *   PEER            → PARENT     its link is cheaper, and the last parent becomes a peer
 *   any             → STRANGER   its session ends
 */
export class SpanningTree {
  readonly neighbours: readonly TreeNeighbour[];
  readonly offers: Offers;
  readonly parentChoice: ParentChoice;
  parent: TreeNeighbour | undefined = undefined;
  term = 0;
  rootPriority: number;
  /** The hops to the root when this node entered the tree. */
  depth = 0;
  /** The root has counted the whole roster, so there is nobody left to find. */
  isComplete = false;
  private readonly context: LinkContext;
  private readonly header = new TreeHeader();
  private readonly ownPriority: number;
  private enteredAt = 0;

  constructor(
    links: LinkTable,
    private readonly outbox: Message,
  ) {
    const { plan } = links.context;
    this.context = links.context;
    this.neighbours = links.all.map((link) => new TreeNeighbour(link));
    this.offers = plan.radio ? new Beacons(this, links) : new Offers(this, links.context);
    this.parentChoice = new ParentChoice(this, links.context);
    this.ownPriority = plan.isOpen ? plan.index : priorityOf(plan.index, plan.fleetSize);
    this.rootPriority = this.ownPriority;
  }

  get isFirst(): boolean {
    return this.term === 0 && this.rootPriority === 0;
  }

  /** An open fleet has no node that all can wait for. */
  get isProvisional(): boolean {
    return this.term === 0 && this.rootPriority > 0 && !this.context.plan.isOpen;
  }

  /** The tries that an answer has taken on this node's links: 1 where nothing is lost. */
  get usualTries(): number {
    let frames = 2;
    let exchanges = 1;
    for (let slot = 0; slot < this.neighbours.length; slot++) {
      const { open, cost } = this.neighbours[slot].link;
      if (!open) continue;
      frames += cost.frames;
      exchanges += cost.exchanges;
    }
    return Math.max(1, Math.round(frames / exchanges - 1.5)) | 0;
  }

  /** The unit of a wait for nodes that may still be joining. */
  get waitUnitMs(): number {
    return this.context.paceMs * Math.min(this.usualTries, LOSS_STRETCH_MAX);
  }

  /** Until then, a census waits for the strangers. */
  get waitsUntil(): number {
    const { plan, paceMs } = this.context;
    if (plan.isOpen) return this.enteredAt + OPEN_WAIT_PACES * paceMs;
    return Math.max(this.enteredAt + WAIT_PACES * this.waitUnitMs, this.offers.quietUntil);
  }

  /** Nodes of worse priority wait longer before they speak, so that mostly one tree is built and not many. */
  start(now: number): void {
    const { isOpen, periodMs } = this.context.plan;
    const waitPeriods =
      this.ownPriority === 0 || isOpen ? 0 : 4 + Math.round(8 * Math.log2(1 + this.ownPriority));
    this.offers.stir(now);
    // The more neighbours, the surer it is that one of them brings the first tree.
    const stretch = Math.min(Math.max(this.neighbours.length / 3, 1), 3);
    this.enter(now + Math.round(waitPeriods * periodMs * stretch), 0, this.ownPriority, undefined);
  }

  /** Starts a message of this tree. The header is shared, so write it before the next call. */
  begin(type: number): TreeHeader {
    const { header } = this;
    header.type = type;
    header.term = this.term;
    header.rootPriority = this.rootPriority;
    return header;
  }

  owns(header: TreeHeader): boolean {
    return compareTrees(header, this) === 0;
  }

  /** Takes an offer. Returns true if this node has changed trees. */
  takeOffer(now: number, from: TreeNeighbour, header: TreeHeader): boolean {
    const order = compareTrees(header, this);
    if (order < 0) {
      if (from.role === STRANGER) this.sendOffer(now, from, true);
      return false;
    }
    from.depth = header.depth;
    if (order > 0) {
      const { term, rootPriority } = header;
      // A better tree with our own priority was rooted in an earlier boot of ours, and has no root now.
      if (rootPriority === this.ownPriority) this.enter(now, term + 1, rootPriority, undefined);
      else this.enter(now, term, rootPriority, from);
      return true;
    }
    if (from.role === STRANGER && !from.isOffered) this.sendOffer(now, from, false);
    if (from.role !== PARENT) this.assign(now, from, PEER);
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
    this.offers.hasten(now);
  }

  /** Tells the last parent that we have gone. The new one learns of us from our census. */
  changeParent(now: number, parent: TreeNeighbour): void {
    const last = this.parent;
    assert(last && parent.role === PEER, 'a parent gives way to a peer');
    this.assign(now, last, PEER);
    this.assign(now, parent, PARENT);
    this.parent = parent;
    last.link.sendReliable(now, this.writeOffer());
  }

  /** The link was lost, or has a new session. Returns true if that changes this node's tree or subtree. */
  forget(now: number, neighbour: TreeNeighbour): boolean {
    const { role } = neighbour;
    if (role === PARENT) this.found(now);
    this.assign(now, neighbour, STRANGER);
    neighbour.isOffered = false;
    this.offers.seek(now, neighbour);
    return role === PARENT || role === CHILD;
  }

  setComplete(now: number, isComplete: boolean): void {
    if (this.isComplete && !isComplete) this.offers.wakeAt = now;
    this.isComplete = isComplete;
  }

  /** Whether the subtree is known, or we have waited long enough to count it as it is. */
  isSettled(now: number): boolean {
    const isWaiting = now < this.waitsUntil;
    for (let slot = 0; slot < this.neighbours.length; slot++) {
      const neighbour = this.neighbours[slot];
      if (neighbour.role === JOINING || (isWaiting && neighbour.isReachableStranger)) return false;
    }
    return true;
  }

  writeOffer(): Message {
    const header = this.begin(OFFER);
    header.depth = this.depth;
    header.write(this.outbox);
    return this.outbox;
  }

  sendOffer(now: number, to: TreeNeighbour, wantsAck: boolean): void {
    to.link.sendOnce(now, this.writeOffer(), wantsAck);
    to.isOffered = true;
    this.offers.postpone(now, to);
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
    assert(
      term > this.term || (term === this.term && rootPriority <= this.rootPriority),
      'a tree only gets better',
    );
    const isNewTerm = term > this.term;
    this.term = term;
    this.rootPriority = rootPriority;
    this.parent = parent;
    this.depth = !parent ? 0 : parent.depth === NO_DEPTH ? NO_DEPTH : parent.depth + 1;
    this.isComplete = false;
    this.enteredAt = now;
    this.offers.restart(now, isNewTerm);
    for (let slot = 0; slot < this.neighbours.length; slot++) {
      const neighbour = this.neighbours[slot];
      this.assign(now, neighbour, neighbour === parent ? PARENT : STRANGER);
      neighbour.isOffered = false;
    }
  }
}
