import type { Exchange, ExchangeContext } from '../exchange.ts';
import { RELIABLE } from '../link/handshake.ts';
import type { LinkTable } from '../link/link-table.ts';
import type { Neighbour } from '../link/neighbour.ts';
import { Message } from '../wire/message.ts';
import type { Follower } from './follower.ts';
import { OFFER, TreeHeader } from './messages.ts';
import { SpanningTree } from './spanning-tree.ts';
import { CHILD, PARENT, STRANGER, type TreeNeighbour } from './tree-neighbour.ts';
import type { TreeRule } from './tree-rule.ts';
import { TreeSums } from './tree-sums.ts';

/** Runs a rule on a tree. It hands each event of the links to the spanning tree, and then to the sums. */
export class TreeExchange implements Exchange {
  readonly links: LinkTable;
  readonly tree: SpanningTree;
  private readonly sums: TreeSums;
  private readonly header = new TreeHeader();

  constructor(
    context: ExchangeContext,
    rule: TreeRule,
    createFollower?: (tree: SpanningTree) => Follower,
    valuesMin = 0,
  ) {
    const { arena } = context;
    this.links = context.createLinks(
      RELIABLE,
      Math.max(rule.requestLengthMax, rule.reportLengthMax, valuesMin),
    );
    this.tree = new SpanningTree(this.links, new Message(arena, 0));
    this.sums = new TreeSums(context, this.tree, rule, this.links, createFollower?.(this.tree));
  }

  get wakeAt(): number {
    return Math.min(this.sums.wakeAt, this.tree.offers.wakeAt, this.tree.parentChoice.wakeAt);
  }

  get parent(): number {
    return this.tree.parent?.link.index ?? -1;
  }

  start(now: number): void {
    this.tree.start(now);
    this.sums.wakeAt = now;
  }

  tick(now: number): void {
    if (now >= this.tree.offers.wakeAt) this.tree.offers.tick(now);
    this.sums.proceed(now);
  }

  receive(now: number, from: Neighbour, message: Message): boolean {
    const { tree, sums, header } = this;
    if (!header.read(message)) return false;
    const neighbour = tree.neighbours[from.slot];
    let isSound = true;
    if (header.type === OFFER) {
      const wasChild = neighbour.role === CHILD;
      if (tree.takeOffer(now, neighbour, header)) sums.changeTree(now);
      else if (wasChild && neighbour.role !== CHILD) sums.changeMembers(now);
    } else if (tree.owns(header)) {
      isSound = sums.take(now, neighbour, header, message);
    }
    sums.proceed(now);
    return isSound;
  }

  receiveBeacon(now: number, from: Neighbour, message: Message): boolean {
    const { tree, header } = this;
    if (!header.read(message) || header.type !== OFFER) return false;
    if (from.outgoing) tree.offers.hearBeacon(now, tree.neighbours[from.slot], header);
    return true;
  }

  hearHello(now: number, from: Neighbour): void {
    this.tree.offers.hearHello(now, this.tree.neighbours[from.slot]);
  }

  delivered(now: number, to: Neighbour): void {
    const neighbour = this.tree.neighbours[to.slot];
    this.tree.delivered(now, neighbour);
    this.sums.delivered(now, neighbour);
  }

  linkOpened(now: number, to: Neighbour, rebooted: boolean): void {
    const neighbour = this.tree.neighbours[to.slot];
    this.tree.offers.stir(now);
    this.forget(now, neighbour, rebooted || neighbour.role !== STRANGER);
  }

  linkLost(now: number, to: Neighbour): void {
    this.forget(now, this.tree.neighbours[to.slot], true);
  }

  suspect(now: number, to: Neighbour): void {
    const neighbour = this.tree.neighbours[to.slot];
    if (neighbour.role === STRANGER) this.tree.offers.seek(now, neighbour);
    else neighbour.link.suspect(now);
  }

  dataChanged(now: number, isRevealed: boolean): void {
    this.sums.dataChanged(now, isRevealed);
  }

  /** Makes this node the root. */
  takeOver(now: number): void {
    this.tree.found(now);
    this.sums.changeTree(now);
    this.sums.wakeAt = now;
  }

  private forget(now: number, neighbour: TreeNeighbour, hasFailed: boolean): void {
    if (hasFailed) neighbour.flap(now, this.links.context.plan.periodMs);
    const wasParent = neighbour.role === PARENT;
    if (this.tree.forget(now, neighbour)) {
      if (wasParent) this.sums.changeTree(now);
      else this.sums.changeMembers(now);
    }
    this.sums.wakeAt = now;
  }
}
