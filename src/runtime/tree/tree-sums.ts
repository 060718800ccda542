import { assert } from '../../math/assert.ts';
import { copyFrom } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { ExchangeContext } from '../exchange.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import type { LinkTable } from '../link/link-table.ts';
import { type AgentStatus, NAMED_MAX } from '../status.ts';
import { IDLE_MS } from '../time.ts';
import { Message, type Payload } from '../wire/message.ts';
import { Census } from './census.ts';
import type { Follower } from './follower.ts';
import { CENSUS, DRIFT, MOVE, NO_DEPTH, REPORT, REQUEST, type TreeHeader, VERDICT } from './messages.ts';
import type { SpanningTree } from './spanning-tree.ts';
import { CHILD, PARENT, PEER, type TreeNeighbour } from './tree-neighbour.ts';
import type { TreeRule, Verdict } from './tree-rule.ts';
import { readNotes } from './verdict-notes.ts';

// A node's states. The root takes its requests and verdicts from the rule, and is never REPORTED.
//   any                → GATHERING   the first request of a solve
//   any but STALE      → GATHERING   a later request
//   GATHERING          → REPORTED    the last child's report
//   REPORTED           → SETTLED     the verdict
//   any                → STALE       a child's census, or a change of tree or children
//   SETTLED            → STALE       new constraints, or new samples that no follower makes good
/** Its subtree or data has changed, and it takes part in nothing until a solve starts afresh. */
const STALE = 0;
const GATHERING = 1;
const REPORTED = 2;
const SETTLED = 3;

/**
 * How long a root that lacks some of the roster waits for them, after the last one came. Where they
 * have been coming for longer, it waits as long again, up to the second figure.
 */
const GRACE_PACES = 120;
const GRACE_PACES_MAX = 600;
/** Between two solves, the gap between a node's censuses doubles up to this, so that late joiners travel up together. */
const CENSUS_GAP_PACES_MAX = 64;
/** An open fleet's root waits only its grace, so a census that came later than that would cost another solve. */
const OPEN_CENSUS_GAP_PACES_MAX = 4;
/** An open fleet lacks nobody, and waits only so that those who come together cost one solve. */
const OPEN_GRACE_PACES = 5;
const FLOAT32_MAX = 3.4e38;
const NO_DIGEST = -1;

function canTravel({ values, length, singles }: Payload): boolean {
  for (let i = 0; i < length; i++) {
    if (!(Math.abs(values[i]) <= (i < length - singles ? Number.MAX_VALUE : FLOAT32_MAX))) return false;
  }
  return true;
}

/**
 * Sums over the whole fleet, in rounds along the spanning tree.
 *
 * A solve sees one objective. A node whose children change goes stale: it reports no more, so the
 * solve cannot end, and its census tells the root to start afresh. Samples wait for the verdict.
 */
export class TreeSums {
  /** When `proceed` is next due. */
  wakeAt = 0;
  private readonly plan: LinkPlan;
  private readonly problem: LocalProblem;
  private readonly standing: AgentStatus;
  private readonly census = new Census();
  /** The latest request or verdict, and the sum on its way up. */
  private readonly down: Message;
  private readonly up: Message;
  private state = STALE;
  /** Rounds count on through all the solves of one tree. */
  private round = 0;
  private firstRound = 0;
  private reportsOwed = 0;
  /** The boot digest of the census that the parent has, or that the root has seen. */
  private toldDigest = NO_DIGEST;
  /** At the root: the boot digest with which the last solve began. */
  private solvedDigest = NO_DIGEST;
  /** How many different censuses this node has counted since the last solve, and when the first and the latest. */
  private censusCount = 0;
  private firstCensusAt = 0;
  private censusAt = 0;
  private wasRevealed = false;
  private hasAnswer = false;

  constructor(
    { arena, plan, problem, standing }: ExchangeContext,
    private readonly tree: SpanningTree,
    private readonly rule: TreeRule,
    private readonly links: LinkTable,
    private readonly follower?: Follower,
  ) {
    this.plan = plan;
    this.problem = problem;
    this.standing = standing;
    if (rule.figuresLength) standing.figures = arena.floats(rule.figuresLength);
    this.down = new Message(arena, rule.requestLengthMax);
    this.up = new Message(arena, rule.reportLengthMax);
  }

  /** Takes a message of our tree, other than an offer. Returns false if it is malformed, or from the wrong side. */
  take(now: number, from: TreeNeighbour, header: TreeHeader, payload: Payload): boolean {
    const { type } = header;
    // The last parent may not know yet that we have left it.
    if (type !== CENSUS && from.role === PEER && from.link.sending) return true;
    if (type === DRIFT || type === MOVE) {
      if (!this.follower || from.role !== (type === MOVE ? PARENT : CHILD)) return false;
      return !this.isFollowing || this.follower.take(now, from, payload);
    }
    if (type === REPORT) return this.takeReport(from, header, payload);
    if (type === CENSUS) return from.role !== PARENT && this.takeCensus(now, from, header);
    const extraLength = payload.length - this.problem.dimension;
    if (from.role !== PARENT || extraLength < 0 || payload.length > this.down.values.length) return false;
    if (type === REQUEST) this.takeRequest(now, header, payload);
    else if (extraLength > NAMED_MAX && !this.rule.takeAnswer && !this.rule.figuresLength) return false;
    else this.takeVerdict(now, header, payload);
    return true;
  }

  delivered(now: number, to: TreeNeighbour): void {
    if (!to.awaitsVerdict) return;
    to.awaitsVerdict = false;
    if (to.owesReport && this.state === GATHERING) to.link.sendReliable(now, this.down);
  }

  dataChanged(now: number, isRevealed: boolean): void {
    this.wasRevealed ||= isRevealed;
    if (this.state === SETTLED) this.proceed(now);
  }

  /** This node has entered another tree. */
  changeTree(now: number): void {
    this.problem.carryRidge(this.tree.parent ? 0 : 1);
    this.round = 0;
    this.firstRound = 0;
    this.censusCount = 0;
    this.changeMembers(now);
    this.toldDigest = NO_DIGEST;
  }

  /** A node of this subtree has come, gone or rebooted. */
  changeMembers(now: number): void {
    this.tree.setComplete(now, false);
    this.goStale();
  }

  /** Takes whatever step the state allows. Call it after every message. */
  proceed(now: number): void {
    this.wakeAt = now + IDLE_MS;
    if (this.state === GATHERING && this.reportsOwed === 0) this.closeRound(now);
    if (this.state === SETTLED && (this.isOutdated(now) || this.wasRevealed)) this.goStale();
    const { parentChoice } = this.tree;
    parentChoice.tick(now, this.state === SETTLED);
    if (this.state === SETTLED && parentChoice.isOverdue && parentChoice.change(now)) this.moved();
    this.links.setSettled(now, this.state === SETTLED);
    if (this.state === STALE) this.announce(now);
    // A root with no child yields between rounds, so that its host is not held up.
    if (this.state === GATHERING && this.reportsOwed === 0) this.wakeAt = now + 1;
  }

  private get isFollowing(): boolean {
    const { status } = this.standing;
    return this.state === SETTLED && (status === 'converged' || status === 'partial');
  }

  /** Takes in new samples, and says whether they call for a solve. */
  private isOutdated(now: number): boolean {
    const { follower } = this;
    if (!follower || !this.isFollowing) return this.problem.window?.commit() === true;
    const isKeepingUp = follower.proceed(now);
    this.wakeAt = follower.wakeAt;
    return !isKeepingUp;
  }

  private goStale(): void {
    if (this.state !== STALE) this.toldDigest = NO_DIGEST;
    this.state = STALE;
    this.standing.status = 'solving';
  }

  /** A new parent has yet to hear of this subtree. */
  private moved(): void {
    this.goStale();
    this.toldDigest = NO_DIGEST;
    this.censusCount = 0;
  }

  private takeCensus(now: number, from: TreeNeighbour, { round, census }: TreeHeader): true {
    const isNew = from.role !== CHILD;
    if (isNew) this.tree.adopt(now, from);
    // An older census has crossed the request that makes up for it.
    if (isNew || round >= this.firstRound) {
      if (isNew || census.bootDigest !== from.census.bootDigest) this.changeMembers(now);
      else this.goStale();
    }
    from.census.copy(census);
    return true;
  }

  private takeReport(from: TreeNeighbour, { round, isFirst, census }: TreeHeader, sums: Payload): boolean {
    const { up } = this;
    if (this.state !== GATHERING || !from.owesReport || round !== this.round) return true;
    if (isFirst !== (round === this.firstRound)) return false;
    // An empty report says that a sum overflowed, and so does every report above it.
    if (sums.length === 0) up.length = 0;
    else if (up.length > 0 && !this.rule.merge(up, sums, this.down)) return false;
    if (isFirst) from.census.copy(census);
    from.owesReport = false;
    from.link.noteAnswered();
    this.reportsOwed--;
    assert(this.reportsOwed >= 0, 'a child reports once a round');
    return true;
  }

  private takeRequest(
    now: number,
    { round, isFirst, isComplete, isPatient }: TreeHeader,
    request: Payload,
  ): void {
    if (this.state === STALE && !isFirst) return;
    // A solve that has hardly begun is cheap to begin again, and no sum of ours is in it yet.
    if (isFirst && this.state !== GATHERING && this.tree.parentChoice.change(now)) {
      this.round = round;
      this.moved();
      return;
    }
    // A released parent passes the flag on without heeding it.
    if (isPatient && this.tree.depth !== NO_DEPTH) this.tree.parent?.link.withholdAck();
    this.down.copyValues(request);
    this.openRound(now, round, isFirst, isComplete);
  }

  private takeVerdict(now: number, { verdict, census }: TreeHeader, answer: Payload): void {
    if (this.state !== REPORTED) return;
    this.down.copyValues(answer);
    this.settle(now, verdict, census);
  }

  private countSubtree(): void {
    const { census, plan } = this;
    const { neighbours } = this.tree;
    census.start(plan.index, this.links.context.boot);
    for (let slot = 0; slot < neighbours.length; slot++) {
      if (neighbours[slot].role === CHILD) census.add(neighbours[slot].census, plan.fleetSize);
    }
  }

  /** Once the subtree is known: tells the parent of it, or at the root starts a solve. */
  private announce(now: number): void {
    const { tree, census, plan } = this;
    if (now < tree.waitsUntil) this.wakeAt = tree.waitsUntil;
    if (!tree.isSettled(now)) return;
    this.countSubtree();
    const { paceMs } = this.links.context;
    if (census.bootDigest !== this.toldDigest) {
      const gapPacesMax = plan.isOpen ? OPEN_CENSUS_GAP_PACES_MAX : CENSUS_GAP_PACES_MAX;
      const gapPaces =
        tree.parent && this.censusCount > 0 ? Math.min(4 << Math.min(this.censusCount, 8), gapPacesMax) : 0;
      if (now < this.censusAt + gapPaces * paceMs) {
        this.wakeAt = this.censusAt + gapPaces * paceMs;
        return;
      }
      this.toldDigest = census.bootDigest;
      this.censusAt = now;
      if (this.censusCount++ === 0) this.firstCensusAt = now;
      tree.parent?.link.sendReliable(now, this.upward(CENSUS));
    }
    if (tree.parent) return;
    const isComplete = census.isComplete(plan.fleetSize);
    const comingMs = Math.min(this.censusAt - this.firstCensusAt, GRACE_PACES_MAX * paceMs);
    const graceUntil =
      this.censusAt +
      (plan.isOpen ? OPEN_GRACE_PACES * paceMs : Math.max(GRACE_PACES * tree.waitUnitMs, comingMs));
    if (!isComplete && census.bootDigest !== this.solvedDigest && now < graceUntil) {
      this.wakeAt = graceUntil;
      return;
    }
    this.solvedDigest = census.bootDigest;
    this.rule.begin(this.down, this.standing.x);
    this.openRound(now, this.round + 1, true, isComplete);
  }

  private upward(type: number): Message {
    const header = this.tree.begin(type);
    header.round = this.round;
    header.isFirst = this.round === this.firstRound;
    header.census.copy(this.census);
    header.write(this.up);
    return this.up;
  }

  private openRound(now: number, round: number, isFirst: boolean, isComplete: boolean): void {
    const { tree, down, standing } = this;
    if (isFirst) {
      this.firstRound = round;
      this.censusCount = 0;
      this.wasRevealed = false;
      this.problem.window?.commit();
    }
    this.round = round;
    this.state = GATHERING;
    standing.status = 'solving';
    standing.iterations++;
    // A line search passes through poor points, so a node that has had an answer keeps it meanwhile.
    if (!this.hasAnswer) copyFrom(standing.x, down.values);
    tree.setComplete(now, isComplete);
    const header = tree.begin(REQUEST);
    header.round = round;
    header.isFirst = isFirst;
    header.isComplete = isComplete;
    this.reportsOwed = 0;
    for (let slot = 0; slot < tree.neighbours.length; slot++) {
      const child = tree.neighbours[slot];
      if (child.role !== CHILD) continue;
      child.owesReport = true;
      this.reportsOwed++;
      const patience = child.awaitsVerdict || this.rule.isUrgent ? 1 : child.patience;
      header.isPatient = patience > 1;
      header.write(down);
      if (!child.awaitsVerdict) child.link.sendPiggybacked(now, down, patience);
    }
    this.rule.report(this.up, down);
  }

  private closeRound(now: number): void {
    const { tree, census, up, down } = this;
    const { fleetSize } = this.plan;
    const isFirst = this.round === this.firstRound;
    if (isFirst) this.countSubtree();
    if (up.length === 0 || !canTravel(up)) up.clearValues();
    if (tree.parent) {
      this.state = REPORTED;
      tree.parent.link.sendPiggybacked(now, this.upward(REPORT));
      return;
    }
    // A node that rebooted during the round may have reported under two parents. The digest of the whole
    // roster rules that out, and so does the same set of boots as before the round.
    if (isFirst && census.bootDigest !== this.solvedDigest && !census.isComplete(fleetSize)) {
      this.changeMembers(now);
      return;
    }
    let verdict = this.rule.advance(down, up, census.members);
    assert(down.length >= this.problem.dimension, 'a request starts with x');
    if (!canTravel(down)) {
      verdict = 'diverged';
      down.values.set(this.standing.x);
      down.length = this.problem.dimension;
      down.singles = 0;
    }
    if (verdict) this.settle(now, verdict, census);
    else this.openRound(now, this.round + 1, false, census.members === fleetSize);
  }

  private settle(now: number, verdict: Verdict, census: Census): void {
    const { tree, down, standing } = this;
    const { fleetSize } = this.plan;
    assert(this.reportsOwed === 0, 'a verdict follows every report');
    this.state = SETTLED;
    this.hasAnswer = verdict === 'converged' || verdict === 'budget';
    copyFrom(standing.x, down.values);
    standing.status =
      verdict === 'converged' && census.members < fleetSize && !this.plan.isOpen ? 'partial' : verdict;
    standing.members = census.members;
    standing.memberDigest = census.memberDigest;
    if (this.rule.takeAnswer) this.rule.takeAnswer(down);
    else readNotes(standing, down);
    tree.setComplete(now, census.members === fleetSize);
    this.follower?.start(now, this.isFollowing);
    const header = tree.begin(VERDICT);
    header.verdict = verdict;
    header.census.copy(census);
    header.write(down);
    for (let slot = 0; slot < tree.neighbours.length; slot++) {
      const child = tree.neighbours[slot];
      if (child.role !== CHILD) continue;
      child.awaitsVerdict = true;
      child.link.sendReliable(now, down);
    }
  }
}
