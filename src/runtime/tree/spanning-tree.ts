import type { Random } from '../../math/random.ts';
import { IDLE_MS } from '../exchange.ts';
import { FOLLOWS, LEADS, UNWATCHED } from '../link/keep-alive.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import type { LinkTable } from '../link/link-table.ts';
import type { Message } from '../wire/message.ts';
import { CHILD, JOINING, PARENT, PEER, STRANGER, TreeNeighbour } from './tree-neighbour.ts';

/** The type of a message that holds nothing but the sender's tree. Every message starts: type, term, rank. */
export const NAME = 0;

/** Offers that leave at once. The rest follow a period apart, in case they prove needless. */
const OFFERS_AT_ONCE = 4;
const OFFER_GAP_PERIODS_MAX = 600;
/** How long a census waits for strangers to answer. */
const PATIENCE_PERIODS = 20;
/** The offers that a node of the first tree shares among its strangers, and adds for one that has answered. */
const FIRST_TREE_OFFERS = 16;
const FIRST_TREE_OFFERS_IF_OPEN = 4;

/** A shuffle of the roster by the golden ratio, so that ranks do not fall along a line or a grid. */
function rankOf(index: number, fleetSize: number): number {
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  let stride = Math.ceil(0.618 * fleetSize);
  while (divisor(stride, fleetSize) > 1) stride++;
  return (index * stride) % fleetSize;
}

/**
 * Keeps a node in a tree that spans all the nodes it can reach.
 *
 * A tree is named by a term and its root's rank; a later term wins, and then a lower rank. A node joins
 * any better tree that it hears of, under the sender, and takes only one parent for each name, so there
 * is no loop. One that loses its parent founds the next term.
 */
export class SpanningTree {
  readonly branches: readonly TreeNeighbour[];
  parent: TreeNeighbour | undefined = undefined;
  /** When `offer` is next due. */
  offerAt = 0;
  /** Until then, a census waits for the strangers. */
  patientUntil = 0;
  private term = 0;
  private rank: number;
  private readonly ownRank: number;
  /** The root has counted the whole roster, so there is nobody left to find. */
  private isComplete = false;

  constructor(
    links: LinkTable,
    private readonly plan: LinkPlan,
    private readonly random: Random,
    private readonly outbox: Message,
  ) {
    this.branches = links.all.map((link) => new TreeNeighbour(link));
    this.ownRank = rankOf(plan.index, plan.fleetSize);
    this.rank = this.ownRank;
  }

  /** Nodes of worse rank wait longer before they speak, so that mostly one tree is built and not many. */
  start(now: number): void {
    const waitPeriods = this.ownRank === 0 ? 0 : 4 + Math.round(8 * Math.log2(1 + this.ownRank));
    this.rename(now + waitPeriods * this.plan.periodMs, 0, this.ownRank, undefined);
  }

  /** Starts a message of this tree. */
  compose(message: Message, type: number, wordCount: number): void {
    message.words[0] = type;
    message.words[1] = this.term;
    message.words[2] = this.rank;
    message.wordCount = wordCount;
  }

  owns(message: Message): boolean {
    return message.words[1] === this.term && message.words[2] === this.rank;
  }

  /** Takes a name, or a message of another tree. Returns true if this node has changed trees. */
  hear(now: number, from: TreeNeighbour, message: Message): boolean {
    const term = message.words[1];
    const rank = message.words[2];
    const isWorse = term === this.term ? rank > this.rank : term < this.term;
    if (isWorse) {
      if (from.role === STRANGER && message.words[0] === NAME) this.sendName(now, from, true);
      return false;
    }
    if (message.words[0] !== NAME) return false;
    if (!this.owns(message)) {
      // A better tree with our own rank was rooted in an earlier boot of ours, and has no root now.
      if (rank === this.ownRank) this.rename(now, term + 1, rank, undefined);
      else this.rename(now, term, rank, from);
      return true;
    }
    if (from.role === STRANGER && !from.isOffered) this.sendName(now, from, false);
    if (from.role === STRANGER || from.role === JOINING) this.assign(now, from, PEER);
    return false;
  }

  /** Our last message has reached this neighbour. */
  delivered(now: number, branch: TreeNeighbour): void {
    if (branch.role === STRANGER && branch.isOffered) this.assign(now, branch, JOINING);
  }

  adopt(now: number, branch: TreeNeighbour): void {
    this.assign(now, branch, CHILD);
    // Where offers find takers, the others are not needless.
    let hastened = 0;
    for (let i = 0; i < this.branches.length && hastened < 2; i++) {
      const other = this.branches[i];
      if (!this.isSought(other) || other.offers > 0 || other.offerAt <= now) continue;
      this.offerBy(other, now);
      hastened++;
    }
  }

  /** The link was lost, or has a new session. Returns true if that changes this node's tree or subtree. */
  forget(now: number, branch: TreeNeighbour): boolean {
    const { role } = branch;
    if (role === PARENT) this.rename(now, this.term + 1, this.ownRank, undefined);
    this.assign(now, branch, STRANGER);
    branch.isOffered = false;
    if (role !== STRANGER) branch.offers = 0;
    this.offerBy(branch, now);
    return role === PARENT || role === CHILD;
  }

  setComplete(now: number, isComplete: boolean): void {
    if (this.isComplete && !isComplete) this.offerAt = now;
    this.isComplete = isComplete;
  }

  /** Whether the subtree is known, or we have waited long enough to count it as it is. */
  isSettled(now: number): boolean {
    for (let i = 0; i < this.branches.length; i++) {
      const branch = this.branches[i];
      if (branch.role === JOINING || (now < this.patientUntil && this.isSought(branch))) return false;
    }
    return true;
  }

  /** Offers our tree to each stranger whose turn has come. */
  offer(now: number): void {
    this.offerAt = now + IDLE_MS;
    if (this.isComplete) return;
    for (let i = 0; i < this.branches.length; i++) {
      const branch = this.branches[i];
      if (!this.isSought(branch)) continue;
      if (now >= branch.offerAt) {
        if (branch.link.reach(now)) this.sendName(now, branch, true);
        else this.postpone(now, branch);
      }
      this.offerAt = Math.min(this.offerAt, branch.offerAt);
    }
  }

  offerBy(branch: TreeNeighbour, time: number): void {
    branch.offerAt = Math.max(time, branch.link.heldUntil);
    this.offerAt = Math.min(this.offerAt, branch.offerAt);
  }

  private isSought(branch: TreeNeighbour): boolean {
    return branch.role === STRANGER && branch.link.outgoing && branch.link.incoming;
  }

  private sendName(now: number, to: TreeNeighbour, wantsAck: boolean): void {
    this.compose(this.outbox, NAME, 3);
    this.outbox.length = 0;
    this.outbox.singles = 0;
    to.link.mention(now, this.outbox, wantsAck);
    to.isOffered = true;
    this.postpone(now, to);
  }

  private postpone(now: number, branch: TreeNeighbour): void {
    branch.offers = Math.min(branch.offers + 1, OFFER_GAP_PERIODS_MAX);
    const { retryMs } = branch.link;
    const extraMs = (this.gapPeriods(branch) - 1) * this.plan.periodMs;
    // The jitter keeps the two ends of a link from offering in step.
    this.offerBy(branch, now + retryMs + extraMs + this.random.below(retryMs >> 1));
  }

  /**
   * Most strangers are in our tree already, so offers are mostly wasted. The first tree, of term 0 and
   * rank 0, can soon stop: whoever it has missed is in another, and goes on offering that.
   */
  private gapPeriods({ offers, link }: TreeNeighbour): number {
    const degree = this.branches.length;
    const share = Math.max(1, (FIRST_TREE_OFFERS / degree) | 0) + (link.open ? FIRST_TREE_OFFERS_IF_OPEN : 0);
    if (this.term === 0 && this.rank === 0 && offers > share) return OFFER_GAP_PERIODS_MAX;
    const crowding = Math.max(1, degree >> 2);
    return Math.min(crowding * (1 + ((offers * offers) >> 5)), OFFER_GAP_PERIODS_MAX);
  }

  private assign(now: number, branch: TreeNeighbour, role: number): void {
    branch.role = role;
    branch.owesReport = false;
    branch.awaitsVerdict = false;
    branch.link.watch(
      now,
      role === PARENT ? LEADS : role === CHILD || role === JOINING ? FOLLOWS : UNWATCHED,
    );
  }

  private rename(now: number, term: number, rank: number, parent: TreeNeighbour | undefined): void {
    const { branches } = this;
    const { periodMs } = this.plan;
    this.term = term;
    this.rank = rank;
    this.parent = parent;
    this.isComplete = false;
    this.patientUntil = now + PATIENCE_PERIODS * periodMs;
    this.offerAt = now + IDLE_MS;
    const shift = this.random.below(branches.length);
    for (let i = 0, queued = 0; i < branches.length; i++) {
      const branch = branches[(i + shift) % branches.length];
      const isProven = branch.role === PARENT || branch.role === CHILD;
      this.assign(now, branch, branch === parent ? PARENT : STRANGER);
      branch.isOffered = false;
      branch.offers = 0;
      if (!this.isSought(branch)) continue;
      this.offerBy(branch, isProven ? now : now + periodMs * Math.max(0, ++queued - OFFERS_AT_ONCE));
    }
  }
}
