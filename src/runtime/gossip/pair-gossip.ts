import { GRID, type Random } from '../../math/random.ts';
import { isWithin, type Vector } from '../../math/vector.ts';
import type { Exchange, ExchangeContext } from '../exchange.ts';
import { BEST_EFFORT } from '../link/handshake.ts';
import type { LinkTable } from '../link/link-table.ts';
import { type Neighbour, UNACKNOWLEDGED_MAX } from '../link/neighbour.ts';
import { type AgentStatus, ESTIMATE_MAX } from '../status.ts';
import { IDLE_MS } from '../time.ts';
import { Message, WORD_MAX } from '../wire/message.ts';
import type { CurvatureFlood } from './curvature-flood.ts';
import { FailureDetector } from './failure-detector.ts';
import { BOUND_COUNT, COUNT_MAX, EXCHANGE_NUMBER_MAX, PairHeader } from './messages.ts';
import type { StepRestarts } from './step-restarts.ts';

/** A method that runs on pair gossip. */
export interface PairRule {
  /** Called with x already averaged, for this node's update k of the epoch; `meanK` is the fleet's mean k. */
  update(x: Vector, k: number, meanK: number): void;
}

const TRIES = 3;
/** An initiator that has given up this often cannot hear us. Nothing is taken from it until it can. */
const REVISIONS_MAX = 16;

/** What the two ends of one link owe each other. Each end opens exchanges of its own. */
class Account {
  /** The exchange that this node has open, or will open next, and how often it has been given up. */
  number = 0;
  revision = 0;
  asked = false;
  /** The neighbour's latest exchange, and the amount that this node took in it. */
  servedNumber = EXCHANGE_NUMBER_MAX;
  servedRevision = WORD_MAX;
  readonly amount: Vector;

  constructor(amount: Vector) {
    this.amount = amount;
  }

  clear(): void {
    this.number = 0;
    this.revision = 0;
    this.asked = false;
    this.servedNumber = EXCHANGE_NUMBER_MAX;
    this.servedRevision = WORD_MAX;
  }
}

/**
 * Randomised pair averaging that keeps the fleet's sum when frames are lost.
 *
 * A request carries x. The responder takes half the gap once for each exchange number and replies
 * with the amount; the initiator gives that up once and advances the number. An initiator that
 * gave up waiting asks again later under a higher revision, and the responder first hands back
 * what it took. Paying such stale amounts instead can amplify disagreement on a dense, lossy graph.
 */
export class PairGossip implements Exchange {
  wakeAt = 0;
  readonly links: LinkTable;
  private readonly standing: AgentStatus;
  private readonly random: Random;
  private readonly periodMs: number;
  private readonly rule: PairRule;
  private readonly curvature: CurvatureFlood;
  private readonly restarts: StepRestarts;
  private readonly failures: FailureDetector;
  private readonly message: Message;
  private readonly received: PairHeader;
  private readonly toSend: PairHeader;
  private readonly accounts: Account[];
  /** The neighbours that can both hear and answer. */
  private readonly partners: Neighbour[];
  private awaited: Neighbour | undefined = undefined;
  private triesLeft = 0;
  private tickAt = 0;
  private k = 0;
  /** Averaged like x and raised by 1 at each update, so it follows the fleet's mean k with no clock. */
  private meanK = 0;

  constructor(context: ExchangeContext, rule: PairRule, curvature: CurvatureFlood, restarts: StepRestarts) {
    const { arena, standing } = context;
    const dimension = standing.x.length;
    this.links = context.createLinks(BEST_EFFORT, dimension + BOUND_COUNT);
    this.standing = standing;
    this.random = context.random;
    this.periodMs = context.plan.periodMs;
    this.rule = rule;
    this.curvature = curvature;
    this.restarts = restarts;
    this.failures = new FailureDetector(arena, this.links.all.length);
    this.message = new Message(arena, dimension + BOUND_COUNT);
    this.received = new PairHeader(arena, dimension);
    this.toSend = new PairHeader(arena, dimension);
    this.accounts = this.links.all.map(() => new Account(arena.floats(dimension)));
    this.partners = this.links.all.filter((neighbour) => neighbour.outgoing && neighbour.incoming);
  }

  start(now: number): void {
    this.curvature.start();
    this.drawTick(now);
    this.wakeAt = this.tickAt;
  }

  tick(now: number): void {
    if (now < this.wakeAt) return;
    if (this.standing.status === 'diverged') this.wakeAt = now + IDLE_MS;
    else if (this.awaited) this.retry(now, this.awaited);
    else this.begin(now);
  }

  receive(now: number, from: Neighbour, message: Message): boolean {
    const header = this.received;
    if (!header.read(message)) return false;
    if (this.standing.status === 'diverged') return true;
    if (this.curvature.hear(header, from.slot)) this.countFrom(header.meanK);
    if (this.failures.heard(from.slot)) this.restarts.noteFault();
    if (header.isReply) this.settle(now, from, header, message.values);
    else if (from.outgoing) this.serve(now, from, header, message.values);
    return true;
  }

  linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void {
    const slot = neighbour.slot;
    this.accounts[slot].clear();
    this.curvature.forget(slot);
    if (rebooted || this.failures.isGone(slot)) {
      this.restarts.noteFault();
      this.failures.excuse(slot);
    }
    if (neighbour === this.awaited && this.standing.status !== 'diverged') this.request(now, neighbour);
  }

  dataChanged(): void {
    if (this.restarts.takeData(this.standing.x, this.k)) this.curvature.measure();
  }

  private drawTick(now: number): void {
    const gapMs = -this.periodMs * Math.log(1 - this.random.below(GRID) / GRID);
    this.tickAt = now + Math.max(1, Math.round(gapMs));
  }

  private begin(now: number): void {
    this.drawTick(now);
    this.standing.iterations++;
    if (this.partners.length === 0) {
      this.finish(now);
      return;
    }
    const partner = this.partners[this.random.below(this.partners.length)];
    const account = this.accounts[partner.slot];
    this.awaited = partner;
    this.triesLeft = this.failures.isGone(partner.slot) ? 1 : TRIES;
    if (account.asked && !partner.sending && account.revision < WORD_MAX) account.revision++;
    this.request(now, partner);
  }

  private retry(now: number, partner: Neighbour): void {
    if (this.failures.missed(partner.slot) && partner.open) this.restarts.noteFault();
    if (this.triesLeft > 0 && !this.failures.isGone(partner.slot)) this.request(now, partner);
    // The update goes ahead without the average, so a node that is cut off still solves what it holds.
    else this.finish(now);
  }

  private request(now: number, partner: Neighbour): void {
    this.wakeAt = now + partner.retryMs;
    if (partner.sending) {
      // Pieces that a neighbour cannot hear would hold up the node's exchanges with all the others too.
      if (partner.unacknowledged > UNACKNOWLEDGED_MAX) this.triesLeft = 0;
      return;
    }
    const account = this.accounts[partner.slot];
    account.asked = true;
    this.triesLeft--;
    this.send(now, partner, false, account.number, account.revision, this.standing.x);
  }

  private serve(now: number, from: Neighbour, request: PairHeader, theirs: Vector): void {
    const account = this.accounts[from.slot];
    const { exchangeNumber: number, revision } = request;
    const { x } = this.standing;
    const { amount } = account;
    if (number === account.servedNumber) {
      if (revision === account.servedRevision && !from.sending) {
        this.send(now, from, true, number, revision, amount);
      }
      if (revision <= account.servedRevision) return;
      for (let i = 0; i < x.length; i++) x[i] -= amount[i];
    } else if (number !== ((account.servedNumber + 1) & EXCHANGE_NUMBER_MAX)) {
      return;
    }
    account.servedNumber = number;
    account.servedRevision = revision;
    // Two requests that cross would swap the values if each took half.
    const share = revision > REVISIONS_MAX ? 0 : from === this.awaited ? 0.25 : 0.5;
    for (let i = 0; i < x.length; i++) {
      amount[i] = share * (theirs[i] - x[i]);
      x[i] += amount[i];
    }
    const theirK = this.meanKOf(request);
    this.send(now, from, true, number, revision, amount);
    this.meanK = (this.meanK + theirK + 1) >> 1;
    this.update();
  }

  private settle(now: number, from: Neighbour, reply: PairHeader, amount: Vector): void {
    const account = this.accounts[from.slot];
    if (!account.asked || reply.exchangeNumber !== account.number) return;
    if (reply.revision !== account.revision) return;
    account.number = (account.number + 1) & EXCHANGE_NUMBER_MAX;
    account.revision = 0;
    account.asked = false;
    const { x } = this.standing;
    for (let i = 0; i < x.length; i++) x[i] -= amount[i];
    this.meanK = (this.meanK + this.meanKOf(reply)) >> 1;
    if (from === this.awaited) this.finish(now);
    else this.update();
  }

  private finish(now: number): void {
    this.awaited = undefined;
    this.wakeAt = Math.max(this.tickAt, now + 1);
    this.update();
  }

  private meanKOf({ epoch, meanK }: PairHeader): number {
    return epoch === this.curvature.epoch ? meanK : this.meanK;
  }

  private update(): void {
    const startK = this.meanK >= COUNT_MAX ? 1 : this.restarts.next();
    if (startK > 0) {
      this.curvature.restart();
      this.countFrom(Math.round(((startK - 1) * (this.meanK + 1)) / (this.k + 1)));
    }
    const { x } = this.standing;
    this.rule.update(x, ++this.k, ++this.meanK);
    if (!isWithin(x, ESTIMATE_MAX)) this.standing.status = 'diverged';
  }

  /** The node's own count keeps its proportion to the fleet's, or the busiest nodes would weigh most. */
  private countFrom(meanK: number): void {
    this.k = Math.min(Math.round((meanK * (this.k + 1)) / (this.meanK + 1)), COUNT_MAX) | 0;
    this.meanK = meanK | 0;
    this.restarts.epochBegan();
  }

  private send(
    now: number,
    to: Neighbour,
    isReply: boolean,
    number: number,
    revision: number,
    values: Vector,
  ): void {
    const { message, toSend: header } = this;
    header.isReply = isReply;
    header.exchangeNumber = number;
    header.revision = revision;
    header.meanK = this.meanK;
    this.curvature.describe(header, to.slot);
    message.values.set(values);
    header.write(message);
    this.links.send(now, to, message);
  }
}
