import type { LinkContext } from '../link/link-context.ts';
import type { LinkCost } from '../link/link-cost.ts';
import { IDLE_MS } from '../time.ts';
import { NO_DEPTH } from './messages.ts';
import type { SpanningTree } from './spanning-tree.ts';
import { PEER, type TreeNeighbour } from './tree-neighbour.ts';

/** Another link must cost less than this share of the parent's, so that chance seldom causes a change. */
const HYSTERESIS = 0.75;
/** The exchanges that a cost must rest on, and those after which a link is tried no more. */
const EXCHANGES_MIN = 8;
const EXCHANGES_MAX = 24;
/** One trial frame is earned by this many that the parent's link has wasted. */
const WASTE_PER_TRIAL = 4;
/** What a single solve wastes earns nothing, since there may never be another. */
const WASTE_FORGIVEN = 64;
const CREDIT_MAX = 256;
/** Roughly what a solve costs for each node. A change that would have saved as much is worth one. */
const SOLVE_FRAMES_A_NODE = 16;

/** A guess in the link's favour, which an untried link makes look perfect. */
function hopedCost({ frames, exchanges }: LinkCost): number {
  return (frames + 2) / (exchanges + 1 + Math.sqrt(exchanges) / 2);
}

/**
 * Finds a cheaper parent, as RPL's MRHOF does (RFC 6719). Every sum crosses each link of the tree once,
 * so the cost is the link's own and not the path's. While the fleet is settled, a node spends a share of
 * what its parent's link wastes on trying other links, one frame at a time.
 *
 * A node keeps the depth at which it entered the tree, and takes only a parent that is before it by depth
 * and then by index. So no choice can close a loop, however many nodes choose at once.
 */
export class ParentChoice {
  /** When `tick` is next due. */
  wakeAt = 0;
  /** A neighbour that has proved cheaper than the parent. */
  private better: TreeNeighbour | undefined = undefined;
  /** The frames that changing to it would have saved by now. */
  private regret = 0;
  private credit = -WASTE_FORGIVEN;
  private trialAt = 0;

  constructor(
    private readonly tree: SpanningTree,
    private readonly context: LinkContext,
  ) {}

  /** Whether to change now, though that makes the fleet solve again. */
  get isOverdue(): boolean {
    return this.regret > SOLVE_FRAMES_A_NODE * Math.min(this.context.plan.fleetSize, 1024);
  }

  /** Changes to a cheaper parent, if one is known. */
  change(now: number): boolean {
    const { better } = this;
    this.better = undefined;
    this.regret = 0;
    if (!better || !this.isEligible(better)) return false;
    better.link.cost.wasted = 0;
    this.tree.changeParent(now, better);
    return true;
  }

  /** Call after every event. `isSettled` says that no solve is under way. */
  tick(now: number, isSettled: boolean): void {
    const { parent, neighbours, depth } = this.tree;
    this.wakeAt = now + IDLE_MS;
    if (!isSettled || !parent || depth === NO_DEPTH) return;
    const own = parent.link.cost;
    if (own.exchanges < EXCHANGES_MIN) return;
    this.credit = Math.min(this.credit + own.wasted, CREDIT_MAX);
    // A change spares a quarter of the frames at least, and so about half of the waste.
    if (this.better) this.regret += own.wasted >> 1;
    own.wasted = 0;
    if (now >= this.trialAt) {
      const bar = (HYSTERESIS * own.frames) / own.exchanges;
      let hopeful: TreeNeighbour | undefined;
      this.better = undefined;
      for (let slot = 0; slot < neighbours.length; slot++) {
        const other = neighbours[slot];
        const { cost } = other.link;
        if (!(other.isReachableStranger || this.isEligible(other)) || hopedCost(cost) >= bar) continue;
        if (other.role === PEER && cost.exchanges >= EXCHANGES_MIN && cost.frames < bar * cost.exchanges) {
          this.better = other;
        } else if (cost.exchanges < EXCHANGES_MAX && !other.link.sending && now >= other.link.heldDownUntil) {
          if (!hopeful || hopedCost(cost) < hopedCost(hopeful.link.cost)) hopeful = other;
        }
      }
      if (!this.better && !hopeful && this.credit === CREDIT_MAX) this.forgive();
      if (this.better || !hopeful || this.credit <= 0) return;
      this.credit -= WASTE_PER_TRIAL;
      this.trialAt = now + 4 * hopeful.link.retryMs;
      if (hopeful.link.connect(now)) this.tree.sendOffer(now, hopeful, true);
    }
    this.wakeAt = this.trialAt;
  }

  /** A link that was written off after a few frames may have been down, or its node not yet booted. */
  private forgive(): void {
    const { neighbours } = this.tree;
    this.credit = 0;
    for (let slot = 0; slot < neighbours.length; slot++) {
      const { cost } = neighbours[slot].link;
      if (cost.exchanges >= EXCHANGES_MIN) continue;
      cost.frames = 0;
      cost.exchanges = 0;
    }
  }

  private isEligible({ role, depth, link }: TreeNeighbour): boolean {
    if (role !== PEER || depth === NO_DEPTH || this.tree.depth === NO_DEPTH) return false;
    return depth === this.tree.depth ? link.index < this.context.plan.index : depth < this.tree.depth;
  }
}
