import type { Vector } from '../../math/vector.ts';
import type { Exchange, ExchangeContext } from '../exchange.ts';
import type { LinkTable } from '../link/link-table.ts';
import type { Neighbour } from '../link/neighbour.ts';
import { AgentStatus } from '../status.ts';
import { TreeExchange } from '../tree/tree-exchange.ts';
import type { Message } from '../wire/message.ts';
import { MATERIAL_SHARE } from './lease-root.ts';
import { LeaseRule } from './lease-rule.ts';
import { NO_READING } from './messages.ts';
import type { Planner } from './planner.ts';
import type { LeasePlan } from './share-plan.ts';

/** Runs a planner on the tree, and lets it move the node's rate only by leases. It adds the timers that a tree lacks. */
export class LeaseExchange implements Exchange {
  readonly links: LinkTable;
  protected readonly standing: AgentStatus;
  private readonly treeStanding: AgentStatus;
  private readonly tree: TreeExchange;
  private readonly rule: LeaseRule;
  /** When each limit's reading of other loads goes stale, and the first of those. */
  private readonly staleAt: Vector;
  private firstStaleAt = Infinity;
  /** When the root is to be asked for a roll. */
  private asksAt = Infinity;
  private hadNews = true;

  constructor(
    context: ExchangeContext,
    private readonly plan: LeasePlan,
    private readonly planner: Planner,
  ) {
    const { arena } = context;
    this.standing = context.standing;
    this.treeStanding = new AgentStatus(arena, context.problem.dimension);
    this.rule = new LeaseRule(context, plan, planner, this.treeStanding);
    this.tree = new TreeExchange({ ...context, standing: this.treeStanding }, this.rule);
    this.links = this.tree.links;
    this.staleAt = arena.floats(plan.limits.length).fill(Infinity);
  }

  get rate(): number {
    return this.rule.holder.rate;
  }

  get changesAt(): number {
    return Math.min(this.rule.holder.expiresAt, this.planner.changesAt);
  }

  get wakeAt(): number {
    const { root, overdueAt } = this.rule;
    return Math.min(this.tree.wakeAt, this.changesAt, root.dueAt, overdueAt, this.asksAt, this.firstStaleAt);
  }

  get parent(): number {
    return this.tree.parent;
  }

  /** Runs before and after all that the tree does. */
  advance(now: number): void {
    const { planner, rule } = this;
    const { holder } = rule;
    rule.now = now;
    holder.expire(now);
    planner.follow(now, holder.rate);
    rule.yieldExcess();
    planner.follow(now, holder.rate);
    if (planner.hasNews && !this.hadNews) this.asksAt = now;
    if (planner.hasNews) this.standing.status = 'solving';
    this.hadNews = planner.hasNews;
    this.standing.iterations = this.treeStanding.iterations;
  }

  setLoad(now: number, limit: number, load: number, validMs: number): void {
    if (this.plan.limits[limit]?.safe === undefined || !Number.isFinite(load) || !(validMs > 0)) return;
    this.staleAt[limit] = now + Math.ceil(validMs);
    this.firstStaleAt = Math.min(this.firstStaleAt, this.staleAt[limit]);
    this.noteLoad(now, limit, Math.max(0, load));
  }

  start(now: number): void {
    this.rule.holder.start(now);
    this.advance(now);
    this.tree.start(now);
  }

  tick(now: number): void {
    const { tree } = this;
    const { root } = this.rule;
    this.advance(now);
    if (now >= this.firstStaleAt) this.dropStaleLoads(now);
    if (now >= this.rule.overdueAt) this.doubtParent(now);
    const isDue = now >= this.asksAt || (now >= root.dueAt && tree.parent < 0);
    if (now >= root.dueAt) root.dueAt = Infinity;
    this.asksAt = Infinity;
    if (isDue) tree.dataChanged(now, true);
    if (now >= tree.wakeAt) tree.tick(now);
    this.advance(now);
  }

  receive(now: number, from: Neighbour, message: Message): boolean {
    this.advance(now);
    const isSound = this.tree.receive(now, from, message);
    // Whoever loses its parent founds a tree, but under a new root every lease would run out.
    if (this.tree.parent >= 0 && now < this.rule.root.backedUntil) this.tree.takeOver(now);
    this.advance(now);
    return isSound;
  }

  receiveBeacon(now: number, from: Neighbour, message: Message): boolean {
    return this.tree.receiveBeacon(now, from, message);
  }

  hearHello(now: number, from: Neighbour): void {
    this.tree.hearHello(now, from);
  }

  delivered(now: number, to: Neighbour): void {
    this.tree.delivered(now, to);
  }

  linkOpened(now: number, to: Neighbour, rebooted: boolean): void {
    this.tree.linkOpened(now, to, rebooted);
  }

  linkLost(now: number, to: Neighbour): void {
    this.tree.linkLost(now, to);
  }

  suspect(now: number, to: Neighbour): void {
    this.tree.suspect(now, to);
  }

  dataChanged(now: number): void {
    this.asksAt = now;
  }

  /** Keep-alives may take longer than a lease to show that the parent has gone. */
  private doubtParent(now: number): void {
    const link = this.links.find(this.tree.parent);
    this.rule.overdueAt = Infinity;
    if (link) this.tree.suspect(now, link);
  }

  private dropStaleLoads(now: number): void {
    const { staleAt } = this;
    this.firstStaleAt = Infinity;
    for (let limit = 0; limit < staleAt.length; limit++) {
      if (now >= staleAt[limit]) {
        staleAt[limit] = Infinity;
        this.noteLoad(now, limit, NO_READING);
      }
      this.firstStaleAt = Math.min(this.firstStaleAt, staleAt[limit]);
    }
  }

  private noteLoad(now: number, limit: number, load: number): void {
    const reported = this.rule.reportedLoads[limit];
    const isMaterial = Math.abs(load - reported) > MATERIAL_SHARE * Math.abs(this.plan.limits[limit].bound);
    this.rule.loads[limit] = load;
    if (isMaterial || (load === NO_READING) !== (reported === NO_READING)) this.asksAt = now;
  }
}
