import { copyFrom } from '../../math/vector.ts';
import type { LocalProblem } from '../../problems/local-problem.ts';
import type { AgentContext } from '../agent.ts';
import { type Exchange, IDLE_MS, type Neighbour } from '../exchange.ts';
import type { LinkPlan } from '../link/link-plan.ts';
import { type AgentStatus, NAMED_MAX } from '../status.ts';
import { Message, type Payload, WORD_MAX } from '../wire/message.ts';
import { Census } from './census.ts';
import { NAME, SpanningTree } from './spanning-tree.ts';
import { CHILD, PARENT, STRANGER, type TreeNeighbour } from './tree-neighbour.ts';
import { type TreeRule, VERDICTS, type Verdict } from './tree-rule.ts';
import { readNotes } from './verdict-notes.ts';

// After type, term and rank:
/** round, members, memberDigest, bootDigest. Upward: "this is my subtree, and any solve up to that round is void". */
const CENSUS = 1;
/** round, flags; the rule's request. */
const REQUEST = 2;
/** round, and in a solve's first round the census; the rule's report. */
const REPORT = 3;
/** verdict, members, memberDigest; the answer. */
const VERDICT = 4;

/** A request's flags: it is the first of a solve; the tree holds the whole roster. */
const FRESH = 1;
const COMPLETE = 2;

// A node's phase.
/** Its subtree or data has changed, and it takes part in nothing until a solve starts afresh. */
const STALE = 0;
const GATHERING = 1;
const REPORTED = 2;
const SETTLED = 3;

/** How long a root that lacks some of the roster waits for them, after the last one came. */
const GRACE_PERIODS = 120;
const FLOAT32_MAX = 3.4e38;

function canTravel({ values, length, singles }: Payload): boolean {
  for (let i = 0; i < length; i++) {
    if (!(Math.abs(values[i]) <= (i < length - singles ? Number.MAX_VALUE : FLOAT32_MAX))) return false;
  }
  return true;
}

/**
 * Sums over the whole fleet, in rounds along a spanning tree.
 *
 * A solve sees one objective. A node whose children change goes stale: it reports no more, so the
 * solve cannot end, and its census tells the root to start afresh. Samples wait for the verdict.
 */
export class TreeSums implements Exchange {
  private readonly tree: SpanningTree;
  private readonly census: Census;
  private readonly plan: LinkPlan;
  private readonly standing: AgentStatus;
  /** The latest request or verdict, and the sum on its way up. */
  private readonly down: Message;
  private readonly up: Message;
  private phase = STALE;
  private round = 0;
  private firstRound = 0;
  private reportsOwed = 0;
  /** The bootDigest in the census that the parent has, or that the root has seen; −1 for none. */
  private toldDigest = -1;
  /** At the root: the bootDigest with which the last solve began, and the earliest start of the next. */
  private solvedDigest = -1;
  private graceUntil = 0;
  private wasRevealed = false;
  private hasAnswer = false;
  private proceedAt = 0;

  constructor(
    context: AgentContext,
    private readonly problem: LocalProblem,
    private readonly rule: TreeRule,
  ) {
    const { arena, plan, random } = context;
    const links = context.connect(Math.max(rule.requestLengthMax, rule.reportLengthMax));
    this.plan = plan;
    this.standing = context.standing;
    this.down = new Message(arena, rule.requestLengthMax);
    this.up = new Message(arena, rule.reportLengthMax);
    this.tree = new SpanningTree(links, plan, random, new Message(arena, 0));
    this.census = new Census(plan.index, links.wire.boot, plan.fleetSize);
  }

  get wakeAt(): number {
    return Math.min(this.proceedAt, this.tree.offerAt);
  }

  get parent(): number {
    return this.tree.parent?.link.index ?? -1;
  }

  start(now: number): void {
    this.tree.start(now);
    this.proceedAt = now;
  }

  tick(now: number): void {
    if (now >= this.tree.offerAt) this.tree.offer(now);
    this.proceed(now);
  }

  receive(now: number, from: Neighbour, message: Message): boolean {
    const branch = this.tree.branches[from.slot];
    const type = message.words[0];
    if (message.wordCount < 3 || type > VERDICT || message.words[1] === WORD_MAX) return false;
    let isSound = true;
    if (type === NAME || !this.tree.owns(message)) {
      if (this.tree.hear(now, branch, message)) this.changeTree(now);
    } else if (type === CENSUS) isSound = this.takeCensus(now, branch, message);
    else if (type === REPORT) isSound = this.takeReport(branch, message);
    else if (branch.role !== PARENT) isSound = false;
    else isSound = type === REQUEST ? this.takeRequest(now, message) : this.takeVerdict(now, message);
    this.proceed(now);
    return isSound;
  }

  delivered(now: number, to: Neighbour): void {
    const branch = this.tree.branches[to.slot];
    this.tree.delivered(now, branch);
    if (!branch.awaitsVerdict) return;
    branch.awaitsVerdict = false;
    if (branch.owesReport && this.phase === GATHERING) branch.link.post(now, this.down);
  }

  linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void {
    const branch = this.tree.branches[neighbour.slot];
    if (rebooted || branch.role !== STRANGER) branch.flap(now, this.plan.periodMs);
    this.forget(now, branch);
  }

  linkLost(now: number, neighbour: Neighbour): void {
    const branch = this.tree.branches[neighbour.slot];
    branch.flap(now, this.plan.periodMs);
    this.forget(now, branch);
  }

  suspect(now: number, neighbour: Neighbour): void {
    const branch = this.tree.branches[neighbour.slot];
    if (branch.role === STRANGER) {
      branch.offers = 0;
      this.tree.offerBy(branch, now);
    } else branch.link.doubt(now);
  }

  dataChanged(now: number, isRevealed: boolean): void {
    this.wasRevealed ||= isRevealed;
    if (this.phase === SETTLED) this.proceed(now);
  }

  private forget(now: number, branch: TreeNeighbour): void {
    const wasParent = branch.role === PARENT;
    if (this.tree.forget(now, branch)) {
      if (wasParent) this.changeTree(now);
      else this.goStale(now, true);
    }
    this.proceedAt = now;
  }

  private changeTree(now: number): void {
    this.round = 0;
    this.firstRound = 0;
    this.goStale(now, true);
    this.toldDigest = -1;
  }

  private goStale(now: number, hasMoved: boolean): void {
    if (hasMoved) this.tree.setComplete(now, false);
    if (this.phase !== STALE) this.toldDigest = -1;
    this.phase = STALE;
    this.standing.status = 'solving';
  }

  private takeCensus(now: number, branch: TreeNeighbour, { words, wordCount }: Message): boolean {
    if (wordCount !== 7 || words[4] === 0 || branch.role === PARENT) return false;
    const isNew = branch.role !== CHILD;
    if (isNew) this.tree.adopt(now, branch);
    // An older census has crossed the request that makes up for it.
    if (isNew || words[3] >= this.firstRound) this.goStale(now, isNew || words[6] !== branch.bootDigest);
    this.noteCensus(branch, words);
    return true;
  }

  private noteCensus(branch: TreeNeighbour, words: Int32Array): void {
    branch.members = words[4];
    branch.memberDigest = words[5];
    branch.bootDigest = words[6];
  }

  private takeReport(branch: TreeNeighbour, message: Message): boolean {
    const { up } = this;
    if (this.phase !== GATHERING || !branch.owesReport || message.words[3] !== this.round) return true;
    const isFirst = this.round === this.firstRound;
    if (message.wordCount !== (isFirst ? 7 : 4) || (isFirst && message.words[4] === 0)) return false;
    if (message.length === 0) up.length = 0;
    else if (up.length > 0 && !this.rule.merge(up, message, this.down)) return false;
    if (isFirst) this.noteCensus(branch, message.words);
    branch.owesReport = false;
    this.reportsOwed--;
    return true;
  }

  private takeRequest(now: number, message: Message): boolean {
    const { words, wordCount, length } = message;
    if (wordCount !== 5 || length < this.problem.dimension || length > this.down.values.length) return false;
    if (this.phase === STALE && !(words[4] & FRESH)) return true;
    this.down.copyValues(message);
    this.openRound(now, words[3], words[4]);
    return true;
  }

  private takeVerdict(now: number, message: Message): boolean {
    const { words, wordCount, length } = message;
    const namedCount = length - this.problem.dimension;
    if (wordCount !== 6 || words[3] >= VERDICTS.length || words[4] === 0) return false;
    if (namedCount < 0 || namedCount > NAMED_MAX || length > this.down.values.length) return false;
    if (this.phase !== REPORTED) return true;
    this.down.copyValues(message);
    this.settle(now, VERDICTS[words[3]], words[4], words[5]);
    return true;
  }

  /** Takes whatever step the phase allows. */
  private proceed(now: number): void {
    this.proceedAt = now + IDLE_MS;
    if (this.phase === GATHERING && this.reportsOwed === 0) this.closeRound(now);
    if (this.phase === SETTLED && (this.problem.window?.commit() || this.wasRevealed))
      this.goStale(now, false);
    if (this.phase === STALE) this.announce(now);
    // A root with no child yields between rounds, so that its host is not held up.
    if (this.phase === GATHERING && this.reportsOwed === 0) this.proceedAt = now + 1;
  }

  private announce(now: number): void {
    const { tree, census, up } = this;
    if (now < tree.patientUntil) this.proceedAt = tree.patientUntil;
    if (!tree.isSettled(now)) return;
    census.count(tree.branches);
    const isNews = census.bootDigest !== this.toldDigest;
    this.toldDigest = census.bootDigest;
    if (tree.parent) {
      if (!isNews) return;
      tree.compose(up, CENSUS, 7);
      up.words[3] = this.round;
      census.writeTo(up.words, 4);
      up.length = 0;
      up.singles = 0;
      tree.parent.link.post(now, up);
      return;
    }
    if (isNews) this.graceUntil = now + GRACE_PERIODS * this.plan.periodMs;
    const { isComplete } = census;
    if (!isComplete && census.bootDigest !== this.solvedDigest && now < this.graceUntil) {
      this.proceedAt = this.graceUntil;
      return;
    }
    this.solvedDigest = census.bootDigest;
    this.rule.begin(this.down, this.standing.x);
    this.openRound(now, this.round + 1, FRESH | (isComplete ? COMPLETE : 0));
  }

  private openRound(now: number, round: number, flags: number): void {
    const { tree, down, standing } = this;
    if (flags & FRESH) {
      this.firstRound = round;
      this.wasRevealed = false;
      this.problem.window?.commit();
    }
    this.round = round;
    this.phase = GATHERING;
    standing.status = 'solving';
    standing.iterations++;
    // A line search passes through poor points, so a node that has had an answer keeps it meanwhile.
    if (!this.hasAnswer) copyFrom(standing.x, down.values);
    tree.setComplete(now, (flags & COMPLETE) !== 0);
    tree.compose(down, REQUEST, 5);
    down.words[3] = round;
    down.words[4] = flags;
    this.reportsOwed = 0;
    for (let i = 0; i < tree.branches.length; i++) {
      const branch = tree.branches[i];
      if (branch.role !== CHILD) continue;
      branch.owesReport = true;
      this.reportsOwed++;
      if (!branch.awaitsVerdict) branch.link.reply(now, down);
    }
    this.rule.report(this.up, down);
  }

  private closeRound(now: number): void {
    const { tree, census, up, down } = this;
    const isFirst = this.round === this.firstRound;
    if (isFirst) census.count(tree.branches);
    if (up.length === 0 || !canTravel(up)) {
      up.length = 0;
      up.singles = 0;
    }
    if (tree.parent) {
      tree.compose(up, REPORT, isFirst ? 7 : 4);
      up.words[3] = this.round;
      census.writeTo(up.words, 4);
      this.phase = REPORTED;
      tree.parent.link.reply(now, up);
      return;
    }
    // A node that rebooted during the round may have reported under two parents. The full roster's
    // memberDigest rules that out, and so does the same set of boots as before the round.
    if (isFirst && census.bootDigest !== this.solvedDigest && !census.isComplete) {
      this.goStale(now, true);
      return;
    }
    let verdict = this.rule.advance(down, up, census.members);
    if (!canTravel(down)) {
      verdict = 'diverged';
      down.values.set(this.standing.x);
      down.length = this.problem.dimension;
      down.singles = 0;
    }
    if (verdict) this.settle(now, verdict, census.members, census.memberDigest);
    else this.openRound(now, this.round + 1, census.members === this.plan.fleetSize ? COMPLETE : 0);
  }

  private settle(now: number, verdict: Verdict, members: number, memberDigest: number): void {
    const { tree, down, standing } = this;
    this.phase = SETTLED;
    this.hasAnswer = verdict === 'converged' || verdict === 'budget';
    copyFrom(standing.x, down.values);
    standing.status = verdict === 'converged' && members < this.plan.fleetSize ? 'partial' : verdict;
    standing.members = members;
    standing.memberDigest = memberDigest;
    readNotes(standing, down);
    tree.setComplete(now, members === this.plan.fleetSize);
    tree.compose(down, VERDICT, 6);
    down.words[3] = VERDICTS.indexOf(verdict);
    down.words[4] = members;
    down.words[5] = memberDigest;
    for (let i = 0; i < tree.branches.length; i++) {
      const branch = tree.branches[i];
      if (branch.role !== CHILD) continue;
      branch.awaitsVerdict = true;
      branch.link.post(now, down);
    }
  }
}
