import type { LinkContext } from '../link/link-context.ts';
import { IDLE_MS } from '../time.ts';
import type { TreeHeader } from './messages.ts';
import type { SpanningTree } from './spanning-tree.ts';
import { CHILD, PARENT, STRANGER, type TreeNeighbour } from './tree-neighbour.ts';

/** Greetings that leave at once. The rest follow one by one, in case they prove needless. */
const GREETINGS_AT_ONCE = 2;
/** How far apart those are outside the first tree, where waiting for it costs nothing. */
const PROVISIONAL_SPACING_PERIODS = 8;
/** The first wait for an answer, at a node that has timed no link. */
const UNTIMED_PERIODS = 20;
const BACKOFF = 3;
const GAP_PERIODS_MAX = 600;
/** A neighbour that is known to be up gets this many tries for each step of the backoff. */
const HEARD_TRIES = 6;
/** A node of the first tree greets a neighbour this often, over the square of that one's links. */
const FIRST_TREE_GREETINGS = 32;
/** It goes round again, up to this many times in all, while it knows of fewer neighbours than this. */
const FIRST_TREE_SWEEPS = 4;
const NEIGHBOURS_KNOWN_MIN = 3;
/** On an open link: the offers before the backoff begins, and those after which the first tree leaves off. */
const PROMPT_OFFERS = 3;
const FIRST_TREE_OFFERS = 6;
/** With this many sessions, a node that waits for the first tree is likely to be reached, and greets less. */
const ENOUGH_SESSIONS = 2;
const ENOUGH_SLOWDOWN = 8;
/** How long a provisional tree lies quiet after the last sign that the fleet is still starting. */
const QUIET_PACES = 80;

/**
 * When a node greets each stranger, and offers it its tree.
 *
 * Most strangers are in the same tree already, or have not booted, so most of this is wasted. The work
 * falls to those who need it: the first tree greets each link about once, whoever is outside it goes on
 * asking, ever more seldom, and a node that boots late speaks first. Good links answer first, and so
 * make up most of the tree.
 */
export class Offers {
  /** When `tick` is next due. */
  wakeAt = 0;
  private stirredAt = 0;

  constructor(
    protected readonly tree: SpanningTree,
    protected readonly context: LinkContext,
  ) {}

  /** Until then a provisional tree is not spread or counted, for the first tree may yet come and undo that. */
  get quietUntil(): number {
    return this.tree.isProvisional ? this.stirredAt + this.quietPaces * this.context.paceMs : 0;
  }

  protected get quietPaces(): number {
    return QUIET_PACES;
  }

  /** The longest gap between two tries, which is how long a healed cut can go unnoticed. */
  protected get gapMsMax(): number {
    const { plan, paceMs } = this.context;
    const gapMs = Math.max(GAP_PERIODS_MAX * plan.periodMs, 64 * paceMs, (plan.noticeMs ?? 0) / 2);
    return Math.min(gapMs, 1 << 29) | 0;
  }

  private get spacingMs(): number {
    const { plan, paceMs } = this.context;
    return Math.max(paceMs, this.tree.isProvisional ? PROVISIONAL_SPACING_PERIODS * plan.periodMs : 0);
  }

  /** Call as the node enters a tree, while the roles are still those of the last. Nothing is sent before `from`. */
  restart(from: number, isNewTerm: boolean): void {
    const { neighbours } = this.tree;
    const shift = this.context.random.below(neighbours.length);
    for (let i = 0, queued = 0; i < neighbours.length; i++) {
      const neighbour = neighbours[(i + shift) % neighbours.length];
      const { role, link } = neighbour;
      // A merge gives no reason to think that a silent neighbour has come.
      if (!link.open && !isNewTerm && neighbour.offers > 0) continue;
      const isProven = role === PARENT || role === CHILD || (link.open && !isNewTerm);
      const turn = isProven || !link.outgoing ? 0 : Math.max(0, ++queued - GREETINGS_AT_ONCE);
      neighbour.offers = 0;
      neighbour.offerAt = from + turn * this.spacingMs;
    }
    this.wakeAt = from;
  }

  /** Tries this stranger at this time, and then as if it had never been tried. */
  seek(time: number, neighbour: TreeNeighbour): void {
    neighbour.offers = 0;
    neighbour.offerAt = time;
    this.wakeAt = Math.min(this.wakeAt, time);
  }

  /** This node has booted, or met a neighbour, so the fleet may still be starting. */
  stir(now: number): void {
    this.stirredAt = now;
  }

  /** Where offers find takers, the others are not needless. */
  hasten(now: number): void {
    const { neighbours } = this.tree;
    for (let slot = 0, hastened = 0; slot < neighbours.length && hastened < 2; slot++) {
      const neighbour = neighbours[slot];
      if (!this.isSought(neighbour) || neighbour.offers > 0 || neighbour.offerAt <= now) continue;
      this.seek(now, neighbour);
      hastened++;
    }
  }

  /** The neighbour is up, and its offer should follow our answer, so our own hello can wait. */
  hearHello(now: number, neighbour: TreeNeighbour): void {
    if (!neighbour.hasGreeted) this.stir(now);
    neighbour.hasGreeted = true;
    if (neighbour.role !== STRANGER || neighbour.link.open) return;
    const isNeeded = !this.tree.isFirst || this.greetingsFor(neighbour) > 1;
    if (isNeeded) neighbour.offers = Math.min(neighbour.offers, 1);
    this.postpone(now, neighbour);
  }

  /** There are beacons only on a radio. */
  hearBeacon(_now: number, _from: TreeNeighbour, _name: TreeHeader): void {}

  /** Offers our tree to each stranger whose turn has come. */
  tick(now: number): void {
    const { tree, quietUntil } = this;
    this.wakeAt = now + IDLE_MS;
    if (tree.isComplete) return;
    for (let slot = 0; slot < tree.neighbours.length; slot++) {
      const neighbour = tree.neighbours[slot];
      if (!this.isSought(neighbour)) continue;
      const { link } = neighbour;
      // The far end of a half-open session does not know of it until our offer arrives.
      const dueAt = Math.max(neighbour.offerAt, link.heldDownUntil, link.isConfirmed ? quietUntil : 0);
      if (now < dueAt) this.wakeAt = Math.min(this.wakeAt, dueAt);
      else if (!this.isNeedless(neighbour) && link.connect(now)) tree.sendOffer(now, neighbour, true);
      else this.postpone(now, neighbour);
    }
  }

  /** Counts a try, and sets the time of the next. */
  postpone(now: number, neighbour: TreeNeighbour): void {
    neighbour.offers = Math.min(neighbour.offers + 1, GAP_PERIODS_MAX);
    const gapMs = Math.min(Math.ceil(this.gapMs(now, neighbour)), this.gapMsMax) | 0;
    // The jitter keeps the two ends of a link from offering in step.
    neighbour.offerAt = now + gapMs + this.context.random.below(gapMs >> 1);
    this.wakeAt = Math.min(this.wakeAt, neighbour.offerAt);
  }

  protected isSought(neighbour: TreeNeighbour): boolean {
    return neighbour.isReachableStranger;
  }

  /** Whether this is a further sweep of the first tree, which by now has spread well enough around this node. */
  protected isNeedless(neighbour: TreeNeighbour): boolean {
    const { isFirst, neighbours } = this.tree;
    const { offers, link } = neighbour;
    if (!isFirst || link.open || offers < this.greetingsFor(neighbour) || offers >= FIRST_TREE_SWEEPS)
      return false;
    let known = 0;
    for (let slot = 0; slot < neighbours.length; slot++) {
      if (neighbours[slot].hasGreeted || neighbours[slot].role !== STRANGER) known++;
    }
    return known >= NEIGHBOURS_KNOWN_MIN;
  }

  protected gapMs(now: number, neighbour: TreeNeighbour): number {
    const { tree, context } = this;
    const { offers, link, hasGreeted } = neighbour;
    const greetings = this.greetingsFor(neighbour);
    if (link.open) {
      if (tree.isFirst && offers >= FIRST_TREE_OFFERS + greetings) return this.gapMsMax;
      return link.retryMs * 2 ** Math.max(0, (offers - PROMPT_OFFERS) / greetings);
    }
    if (tree.isFirst && offers >= greetings && (hasGreeted || offers >= FIRST_TREE_SWEEPS))
      return this.gapMsMax;
    // Silence means absence, unless the neighbour has been heard or the node's other links lose much.
    const degree = tree.neighbours.length;
    const isOnlyWay = Math.min(degree, this.degreeOf(neighbour)) === 1;
    const tries = (hasGreeted ? HEARD_TRIES : tree.usualTries) * (isOnlyWay ? 2 : 1);
    const firstMs = Math.max(link.retryMs, context.isTimed ? 0 : UNTIMED_PERIODS * context.plan.periodMs);
    // The others have their turns first, unless this one may be calling from the first tree.
    const turns = Math.max(0, degree - GREETINGS_AT_ONCE);
    const sweepMs =
      hasGreeted && !tree.isFirst ? Math.min(turns, 8) * context.paceMs : turns * this.spacingMs;
    const slowdown = now < this.quietUntil && this.countSessions() >= ENOUGH_SESSIONS ? ENOUGH_SLOWDOWN : 1;
    return slowdown * Math.max(sweepMs, firstMs * BACKOFF ** ((offers - 1) / tries));
  }

  private degreeOf({ link }: TreeNeighbour): number {
    const { neighbours } = this.context.plan;
    return neighbours[link.slot].degree ?? neighbours.length;
  }

  private greetingsFor(neighbour: TreeNeighbour): number {
    // The slots of an open fleet hold only the links that it needs.
    const degree = this.context.plan.isOpen ? 2 : Math.max(1, this.degreeOf(neighbour));
    return Math.max(1, (FIRST_TREE_GREETINGS / (degree * degree)) | 0);
  }

  private countSessions(): number {
    const { neighbours } = this.tree;
    let count = 0;
    for (let slot = 0; slot < neighbours.length; slot++) if (neighbours[slot].link.open) count++;
    return count;
  }
}
