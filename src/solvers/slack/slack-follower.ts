import { copyFrom, type Vector } from '../../math/vector.ts';
import type { ExchangeContext } from '../../runtime/exchange.ts';
import type { AgentStatus } from '../../runtime/status.ts';
import { IDLE_MS } from '../../runtime/time.ts';
import type { Follower } from '../../runtime/tree/follower.ts';
import { DRIFT, MOVE } from '../../runtime/tree/messages.ts';
import type { SpanningTree } from '../../runtime/tree/spanning-tree.ts';
import { CHILD, PARENT, type TreeNeighbour } from '../../runtime/tree/tree-neighbour.ts';
import { Message, type Payload } from '../../runtime/wire/message.ts';
import type { Newton } from '../newton/newton.ts';
import type { SlackPlan } from '../node-plan.ts';
import { DriftGauge } from './drift-gauge.ts';
import type { SlackMessages } from './messages.ts';
import { Mover } from './mover.ts';
import { SubtreeModel } from './subtree-model.ts';

// The gradient may drift by R = √(2·slack·cost) before the slack is spent.
/** The root moves x when the drift that it knows of passes this share of R. */
const ROOT_SHARE = 0.6;
/** All links together may hold back this share. They seldom hold their whole part, or in one direction. */
const LINK_SHARE = 1;
/** They may also hold back this share of the fleet's cost, and of its curvature. */
const SCALE_SHARE = 1;
/** The nodes are told of a cost that has moved by this factor, since their thresholds follow from it. */
const COST_FACTOR = 2;
/** Moves between two rows, or long ones on end, past which the models are not settling and a solve is needed. */
const MOVES_MAX = 8;
const LONG_MOVES_MAX = 16;
/** A move is long when the excess that it removes is this many times the slack. */
const LONG_MOVE = 25;
/** A cost that comes back this closely shows that the moves go round in a cycle, as Newton's steps can at a corner. */
const SAME_COST = 1e-9;
/** A node waits one slot for each level below it, so that its subtree's news leaves in one message. */
const SLOTS_PER_ROW = 32;
const SLOT_PERIODS_MAX = 100;

/**
 * Keeps a settled fleet's answer within the slack, by geometric monitoring on the tree (after Gabel, Keren and
 * Schuster, 2015). Each node knows its subtree's cost as a quadratic model, and tells its parent only when the
 * model last told has drifted from that. The root moves x to the minimum of the fleet's model.
 */
export class SlackFollower implements Follower {
  wakeAt = 0;
  private readonly standing: AgentStatus;
  /** An open fleet has none, and goes by its members. */
  private readonly fleetSize: number | undefined;
  private readonly model: SubtreeModel;
  private readonly gauge: DriftGauge;
  private readonly mover: Mover;
  /** Each child's latest drift, and whether it has sent one since the solve. */
  private readonly drifts: Vector[];
  private readonly hasDrift: Uint8Array;
  /** What the parent was last told, and what the root last said. Each is empty until then. */
  private readonly told: Message;
  private readonly move: Message;
  /** The subtree's gradient when that move came. */
  private readonly baseline: Vector;
  private readonly slotMs: number;
  private hasBaseline = false;
  /** When the last row or move came. */
  private newsAt = 0;
  private moves = 0;
  private movesSince = 0;
  private longMoves = 0;
  /** The cost at every `MOVES_MAX`th move, and the moves since. */
  private markedCost = 0;
  private movesAfterMark = 0;

  constructor(
    private readonly context: ExchangeContext,
    private readonly tree: SpanningTree,
    private readonly newton: Newton,
    private readonly layout: SlackMessages,
    private readonly slack: SlackPlan,
  ) {
    const { arena, plan, problem } = context;
    this.standing = context.standing;
    this.model = new SubtreeModel(arena, newton, problem, layout);
    this.fleetSize = plan.isOpen ? undefined : plan.fleetSize;
    this.gauge = new DriftGauge(arena, newton.messages);
    this.mover = new Mover(newton, problem, slack.share);
    this.drifts = tree.neighbours.map(() => arena.floats(layout.driftLength));
    this.hasDrift = arena.bytes(this.drifts.length);
    this.told = new Message(arena, layout.driftLength);
    this.move = new Message(arena, layout.moveLength);
    this.baseline = arena.floats(problem.dimension);
    this.slotMs = Math.ceil(Math.min(slack.everyMs / SLOTS_PER_ROW, SLOT_PERIODS_MAX * plan.periodMs));
  }

  start(now: number, isFollowing: boolean): void {
    this.hasDrift.fill(0);
    this.told.length = 0;
    this.move.length = 0;
    this.moves = 0;
    this.longMoves = 0;
    this.markedCost = Number.NaN;
    this.movesAfterMark = 0;
    this.standing.excess = isFollowing ? 0 : -1;
    this.standing.isPending = isFollowing;
    this.wakeAt = now;
  }

  take(now: number, from: TreeNeighbour, payload: Payload): boolean {
    const isMove = from.role === PARENT;
    if (payload.length !== (isMove ? this.layout.moveLength : this.layout.driftLength)) return false;
    if (isMove) {
      this.move.copyValues(payload);
      this.passMoveOn(now);
    } else {
      copyFrom(this.drifts[from.link.slot], payload.values);
      this.hasDrift[from.link.slot] = 1;
    }
    this.schedule(now);
    return true;
  }

  proceed(now: number): boolean {
    if (this.context.problem.window?.commit()) {
      if (!this.standing.isPending) this.newsAt = now;
      this.schedule(now);
    }
    if (!this.standing.isPending || now < this.wakeAt) {
      if (!this.standing.isPending) this.wakeAt = now + IDLE_MS;
      return true;
    }
    this.standing.isPending = false;
    this.wakeAt = now + IDLE_MS;
    const members = this.buildModel();
    if (members === 0) return true;
    const { parent } = this.tree;
    return parent ? this.tellIfDrifted(now, parent, members) : this.moveIfDrifted(now, members);
  }

  /** The first models after a solve go up at once. */
  private schedule(now: number): void {
    if (this.standing.isPending) return;
    this.standing.isPending = true;
    this.wakeAt = this.move.length === 0 ? now : Math.max(now, this.newsAt + this.model.height * this.slotMs);
  }

  /** Returns how many nodes the model covers, or 0 while a child has yet to send its first. */
  private buildModel(): number {
    const { model, tree, move, layout } = this;
    let members = 1;
    for (let slot = 0; slot < tree.neighbours.length; slot++) {
      if (tree.neighbours[slot].role === CHILD && !this.hasDrift[slot]) return 0;
    }
    const size = this.fleetSize ?? this.standing.members;
    if (move.length === 0) model.begin(this.standing.x, this.newton.lastSmoothing, Infinity, size);
    else model.begin(this.standing.x, move.values[layout.smoothingAt], move.values[layout.costAt], size);
    for (let slot = 0; slot < tree.neighbours.length; slot++) {
      if (tree.neighbours[slot].role !== CHILD) continue;
      model.add(this.drifts[slot]);
      members += tree.neighbours[slot].census.members;
    }
    return members;
  }

  private tellIfDrifted(now: number, parent: TreeNeighbour, members: number): boolean {
    const { model, told } = this;
    for (let i = 0; i < model.report.length; i++) if (!Number.isFinite(model.report.values[i])) return false;
    // A subtree drifts as fast as it is large, and this split of the threshold then sends the fewest messages.
    const weight = Math.sqrt(members);
    if (told.length > 0 && (this.move.length === 0 || !this.hasDrifted(weight))) return true;
    model.writeDrift(told.values, weight);
    told.length = this.layout.driftLength;
    this.tree.begin(DRIFT).write(told);
    parent.link.sendReliable(now, told);
    return true;
  }

  /** Compares the model with the one last told, and brings the estimate of the excess up to date. */
  private hasDrifted(weight: number): boolean {
    const { model, gauge, layout, baseline } = this;
    const { valueAt } = this.newton.messages;
    const { report } = model;
    const said = this.move.values;
    const cost = said[layout.costAt];
    if (!this.hasBaseline) copyFrom(baseline, report.values);
    this.hasBaseline = true;
    this.standing.excess =
      said[layout.excessAt] + (gauge.distance(report.values, baseline) ** 2 / (2 * cost) || 0);

    const share = weight / said[layout.totalWeightAt];
    const moved = model.move(this.told.values);
    return (
      gauge.distance(report.values, moved.values) > share * LINK_SHARE * said[layout.radiusAt] ||
      Math.abs(report.values[valueAt] - moved.values[valueAt]) > share * SCALE_SHARE * cost ||
      Math.abs(gauge.curvatureShare(report) - gauge.curvatureShare(moved)) > share * SCALE_SHARE
    );
  }

  private moveIfDrifted(now: number, members: number): boolean {
    const { mover, move, layout, slack } = this;
    const { standing } = this;
    if (!mover.minimise(this.model, members)) return false;
    standing.excess = mover.excess;
    const isFirst = move.length === 0;
    // The corner was smoothed for the rows of the last solve, and no move narrows it.
    if (!isFirst && this.newton.sums.gap > slack.share * mover.cost) return false;
    const mustMove = mover.drift > ROOT_SHARE * mover.radius;
    const ratio = (mover.radius / move.values[layout.radiusAt]) ** 2;
    if (!isFirst && !mustMove && !(ratio > COST_FACTOR || ratio < 1 / COST_FACTOR)) return true;

    const isSettling = this.countMove(now);
    // The root cannot vouch for a point that a constraint unknown to it might forbid.
    const canMove = mover.isSound && slack.knowsConstraints && isSettling;
    if (mustMove && !canMove && !isFirst) return false;
    const { stepper, sums } = this.newton;
    const isMoving = canMove && (mustMove || !isFirst);
    move.values.set(isMoving ? mover.target : standing.x);
    move.values[layout.costAt] = mover.cost;
    move.values[layout.radiusAt] = mover.radius;
    move.values[layout.excessAt] = isMoving ? 0 : mover.excess;
    move.values[layout.totalWeightAt] = this.model.weight;
    move.values[layout.smoothingAt] = sums.smoothing;
    move.values[layout.nullityAt] = stepper.model.nullity;
    move.values.set(stepper.model.factor, layout.factorAt);
    move.length = layout.moveLength;
    this.passMoveOn(now);
    this.schedule(now);
    return true;
  }

  /** Returns whether the moves are settling. */
  private countMove(now: number): boolean {
    const { mover, slack } = this;
    if (now - this.movesSince >= slack.everyMs) {
      this.moves = 0;
      this.movesSince = now;
    }
    this.longMoves = mover.excess > LONG_MOVE * slack.share ? this.longMoves + 1 : 0;
    const isCycling = Math.abs(mover.cost - this.markedCost) < SAME_COST * mover.cost;
    this.movesAfterMark = (this.movesAfterMark + 1) % MOVES_MAX;
    if (this.movesAfterMark === 0) this.markedCost = mover.cost;
    return ++this.moves <= MOVES_MAX && this.longMoves <= LONG_MOVES_MAX && !isCycling;
  }

  private passMoveOn(now: number): void {
    const { move, layout, tree } = this;
    const { standing } = this;
    copyFrom(standing.x, move.values);
    copyFrom(this.gauge.factor, move.values, layout.factorAt);
    standing.excess = move.values[layout.excessAt];
    if (move.values[layout.nullityAt] === 0) standing.namedCount = 0;
    this.hasBaseline = false;
    this.newsAt = now;
    tree.begin(MOVE).write(move);
    for (let slot = 0; slot < tree.neighbours.length; slot++) {
      if (tree.neighbours[slot].role === CHILD) tree.neighbours[slot].link.sendReliable(now, move);
    }
  }
}
