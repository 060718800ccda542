import type { Vector } from '../../math/vector.ts';
import { BEST_EFFORT } from '../link/handshake.ts';
import { type Neighbour, UNACKNOWLEDGED_MAX } from '../link/neighbour.ts';
import { CONSENSUS_ROUND, PLAIN_ROUND, type RoundHeader } from './messages.ts';
import { type RoundContext, type RoundRule, Rounds } from './rounds.ts';

/** The inner loop of a method that runs consensus between its steps. */
export interface Consensus {
  readonly stagesPerIteration: number;
  /** Whether a link heard in only this share of its planned rounds still keeps the schedule's promise. */
  readonly heardShareMin: number;
  /** `degraded` says that some link of the fleet does worse than that. */
  roundsIn(stage: number, degraded: boolean): number;
}

/** What one end knows of a link. */
class Account {
  /** The place on the clock of the newest offer heard. */
  stage = 0;
  round = 0;
  /** Whether that offer is still to be used. */
  fresh = false;
  /** All that this node has taken over the link. */
  readonly total: Vector;
  readonly offer: Vector;

  constructor(total: Vector, offer: Vector) {
    this.total = total;
    this.offer = offer;
  }

  clear(): void {
    this.stage = 0;
    this.round = 0;
    this.fresh = false;
    this.total.fill(0);
  }
}

/**
 * Multiplies the fleet's values by W in each round, and keeps their sum when frames are lost.
 *
 * Each end of a link keeps the total T that it has taken over it, and offers T/2 − w·v for its value v.
 * On hearing the other's offer it makes T its own offer less that one, and takes the change into v.
 * While the two totals cancel, that is w·(vⱼ − vᵢ), as in the papers. When only one end hears, the
 * totals differ by at most twice that, however long it lasts, and the next round that both hear puts
 * them right. So an offer is safe to use late, and a link that is cut one way carries nothing.
 */
export class NeighbourRounds extends Rounds {
  private readonly weights: Vector;
  private readonly consensus: Consensus | undefined;
  private readonly accounts: Account[];
  private readonly inflow: Vector;
  /** For each link, how many rounds it has been heard too seldom by: a one-sided CUSUM. */
  private readonly shortfalls: Vector;
  private readonly upChance: number;
  private degraded = false;
  private accountsStage = 0;

  constructor(context: RoundContext, rule: RoundRule, weights: number[], consensus?: Consensus) {
    super(
      context,
      rule,
      BEST_EFFORT,
      consensus ? CONSENSUS_ROUND : PLAIN_ROUND,
      consensus?.stagesPerIteration,
    );
    const { arena } = context;
    const width = rule.values.length;
    this.weights = arena.floatsFrom(weights);
    this.consensus = consensus;
    this.accounts = weights.map((weight) => {
      const length = weight > 0 ? width : 0;
      return new Account(arena.floats(length), arena.floats(length));
    });
    this.inflow = arena.floats(width);
    this.shortfalls = arena.floats(weights.length);
    this.upChance = context.upChance;
  }

  override linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void {
    this.accounts[neighbour.slot].clear();
    super.linkOpened(now, neighbour, rebooted);
  }

  protected talksTo(neighbour: Neighbour): boolean {
    return this.weights[neighbour.slot] > 0;
  }

  protected listensTo(neighbour: Neighbour): boolean {
    return this.talksTo(neighbour);
  }

  protected clearLinks(): void {
    this.clearAccounts();
    this.shortfalls.fill(0);
    this.degraded = false;
  }

  protected openRound(): void {
    // Each consensus mixes other values, so nothing owed in one can be paid in the next.
    if (this.consensus && this.accountsStage !== this.stage) this.clearAccounts();
    this.accountsStage = this.stage;
  }

  protected write(header: RoundHeader, offer: Vector, to: Neighbour): void {
    header.isDegraded = this.degraded;
    const { total } = this.accounts[to.slot];
    const { values } = this.rule;
    const weight = this.weights[to.slot];
    for (let i = 0; i < total.length; i++) offer[i] = total[i] / 2 - weight * values[i];
  }

  protected take({ stage, round, isDegraded }: RoundHeader, values: Vector, from: Neighbour): void {
    const account = this.accounts[from.slot];
    if (this.consensus) {
      if (isDegraded) this.degraded = true;
      if (stage !== this.stage) return;
    }
    // A neighbour that cannot hear us would pull at each consensus afresh, and drag on any momentum.
    if (from.unacknowledged * this.upChance > UNACKNOWLEDGED_MAX) return;
    if (stage < account.stage || (stage === account.stage && round <= account.round)) return;
    account.stage = stage;
    account.round = round;
    account.fresh = true;
    const { offer } = account;
    for (let i = 0; i < offer.length; i++) offer[i] = values[i];
  }

  protected closeRound(): boolean {
    const { consensus } = this;
    if (consensus && !this.degraded) this.watchLinks(consensus);
    this.mix();
    return !consensus || this.round + 1 >= consensus.roundsIn(this.stage, this.degraded);
  }

  private mix(): void {
    const { inflow } = this;
    const { values } = this.rule;
    inflow.fill(0);
    for (let slot = 0; slot < this.accounts.length; slot++) {
      const account = this.accounts[slot];
      if (!account.fresh) continue;
      account.fresh = false;
      const { total, offer } = account;
      const weight = this.weights[slot];
      for (let i = 0; i < total.length; i++) {
        const taken = total[i] / 2 - weight * values[i] - offer[i];
        inflow[i] += taken - total[i];
        total[i] = taken;
      }
    }
    for (let i = 0; i < values.length; i++) values[i] += inflow[i];
  }

  private watchLinks(consensus: Consensus): void {
    const { shortfalls, upChance } = this;
    // Links that fail as planned pass this bound about once in 10⁸ rounds.
    const shortfallMax = 3 + 40 * (1 - upChance);
    for (let slot = 0; slot < shortfalls.length; slot++) {
      if (this.weights[slot] === 0) continue;
      const account = this.accounts[slot];
      const heard = account.fresh && account.round === this.round ? 1 : 0;
      shortfalls[slot] = Math.max(0, shortfalls[slot] + upChance * consensus.heardShareMin - heard);
      if (shortfalls[slot] > shortfallMax) this.degraded = true;
    }
  }

  private clearAccounts(): void {
    for (let slot = 0; slot < this.accounts.length; slot++) this.accounts[slot].clear();
  }
}
