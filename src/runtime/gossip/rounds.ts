import { isWithin, type Vector } from '../../math/vector.ts';
import type { Exchange, ExchangeContext } from '../exchange.ts';
import type { LinkMode } from '../link/link-context.ts';
import type { LinkTable } from '../link/link-table.ts';
import type { Neighbour } from '../link/neighbour.ts';
import { type AgentStatus, ESTIMATE_MAX } from '../status.ts';
import { IDLE_MS } from '../time.ts';
import { Message } from '../wire/message.ts';
import type { CurvatureFlood } from './curvature-flood.ts';
import { FailureDetector } from './failure-detector.ts';
import { BOUND_COUNT, COUNT_MAX, RoundHeader } from './messages.ts';
import { StepRestarts } from './step-restarts.ts';

/**
 * A method that runs on rounds. A stage is a run of rounds in which `values` are mixed with the
 * neighbours' and nothing else happens. For most methods it is one round, and stage k is iteration k.
 */
export interface RoundRule {
  readonly values: Vector;
  /** Its momentum is so lightly damped that values which arrive rounds late can set it swinging. */
  readonly fearsLag?: boolean;
  /** Forgets all but the estimate x. */
  restart?(x: Vector): void;
  /** New samples have changed the cost. */
  remeasure?(): void;
  /** Writes the `values` that this stage mixes. */
  open?(x: Vector, stage: number): void;
  /** Called with `values` mixed. Writes the new estimate into x. */
  close(x: Vector, stage: number): void;
}

/** What an exchange on rounds is built from. */
export interface RoundContext extends ExchangeContext {
  curvature: CurvatureFlood;
  /** The chance that a link is up in a round, as the plan has it. */
  upChance: number;
}

/** A node that is further behind than this skips the stages between. */
const CATCH_UP_MAX = 512;

/**
 * The clock that neighbour rounds and push-sum share: an epoch, a stage, and a round of that stage.
 *
 * A round lasts a period. A node that hears a later one moves on at once, so the fastest clock sets
 * the pace, and all nodes take steps of one size however late they started.
 */
export abstract class Rounds implements Exchange {
  wakeAt = 0;
  readonly links: LinkTable;
  protected readonly rule: RoundRule;
  protected readonly failures: FailureDetector;
  protected stage = 1;
  /** Counted from 0 in each stage. */
  protected round = 0;
  private readonly standing: AgentStatus;
  private readonly curvature: CurvatureFlood;
  protected readonly restarts: StepRestarts;
  private readonly message: Message;
  private readonly periodMs: number;
  private readonly received: RoundHeader;
  private readonly toSend: RoundHeader;
  private readonly stagesPerIteration: number;
  /** How many rounds of silence are one wait in vain, and how many are left of this one. */
  private readonly roundsPerWait: number;
  private roundsLeft = 0;

  constructor(
    context: RoundContext,
    rule: RoundRule,
    mode: LinkMode,
    layout: number,
    stagesPerIteration = 1,
  ) {
    const capacity = rule.values.length + BOUND_COUNT;
    this.links = context.createLinks(mode, capacity);
    this.rule = rule;
    this.failures = new FailureDetector(context.arena, this.links.all.length);
    this.standing = context.standing;
    this.curvature = context.curvature;
    this.restarts = new StepRestarts(context.problem);
    this.message = new Message(context.arena, capacity);
    this.periodMs = context.plan.periodMs;
    this.received = new RoundHeader(context.arena, rule.values.length, layout);
    this.toSend = new RoundHeader(context.arena, rule.values.length, layout);
    this.stagesPerIteration = stagesPerIteration;
    this.roundsPerWait = Math.min(Math.ceil(1 / context.upChance), COUNT_MAX);
  }

  /** Whether this exchange sends to the neighbour, and whether it expects to hear from it. */
  protected abstract talksTo(neighbour: Neighbour): boolean;
  protected abstract listensTo(neighbour: Neighbour): boolean;
  /** Voids all that the links have carried. */
  protected abstract clearLinks(): void;
  /** Sets the subclass's fields, and the values. */
  protected abstract write(header: RoundHeader, values: Vector, to: Neighbour): void;
  /** Takes in a message of this epoch that is not ahead of the clock. */
  protected abstract take(header: RoundHeader, values: Vector, from: Neighbour): void;
  /** Does the round's mixing. Returns true if that ends the stage. */
  protected abstract closeRound(): boolean;
  /** Called before a round's messages are written. */
  protected abstract openRound(): void;

  start(now: number): void {
    this.curvature.start();
    this.beginEpoch(1);
    this.beginRound(now, now);
  }

  tick(now: number): void {
    if (now < this.wakeAt) return;
    // Counting from when the round was due keeps a host's late timers from slowing the fleet.
    const due = now - this.wakeAt < this.periodMs >> 1 ? this.wakeAt : now;
    if (this.standing.status !== 'diverged') this.endRound();
    this.beginRound(now, due);
  }

  receive(now: number, from: Neighbour, message: Message): boolean {
    const { curvature, received: header } = this;
    if (!header.read(message)) return false;
    const { stage, round } = header;
    if (this.standing.status === 'diverged' || !this.listensTo(from)) return true;
    const isNewEpoch = curvature.hear(header, from.slot);
    if (isNewEpoch) this.beginEpoch(stage);
    if (this.failures.heard(from.slot)) this.restarts.noteFault();
    if (header.epoch !== curvature.epoch) return true;
    if (this.rule.fearsLag) curvature.shortenSteps((this.stage - stage) >> 2);
    const ahead = stage > this.stage || (stage === this.stage && round > this.round);
    if (ahead && !isNewEpoch) this.catchUp(stage);
    // Catching up may have begun an epoch.
    const current = header.epoch === curvature.epoch;
    if (current && ahead && stage === this.stage) this.round = round;
    if (ahead || isNewEpoch) this.beginRound(now, now);
    if (current) this.take(header, message.values, from);
    return true;
  }

  linkOpened(now: number, neighbour: Neighbour, rebooted: boolean): void {
    const { slot } = neighbour;
    this.curvature.forget(slot);
    if (rebooted || this.failures.isGone(slot)) {
      this.restarts.noteFault();
      this.failures.excuse(slot);
    }
    // The greeting took the place of this round's message.
    if (this.standing.status !== 'diverged') this.greeted(now, neighbour);
  }

  dataChanged(): void {
    if (!this.restarts.takeData(this.standing.x, this.stage)) return;
    this.curvature.measure();
    this.rule.remeasure?.();
  }

  protected greeted(now: number, neighbour: Neighbour): void {
    this.send(now, neighbour);
  }

  private beginEpoch(stage: number): void {
    this.restarts.epochBegan();
    this.clearLinks();
    this.rule.restart?.(this.standing.x);
    this.beginStage(stage);
  }

  private beginStage(stage: number): void {
    this.stage = stage;
    this.round = 0;
    this.rule.open?.(this.standing.x, stage);
  }

  private beginRound(now: number, from: number): void {
    if (this.standing.status === 'diverged') {
      this.wakeAt = now + IDLE_MS;
      return;
    }
    this.wakeAt = from + this.periodMs;
    this.openRound();
    const { all } = this.links;
    for (let slot = 0; slot < all.length; slot++) this.send(now, all[slot]);
  }

  private endRound(): void {
    this.countSilence();
    if (this.closeRound()) this.endStage();
    else this.round++;
  }

  private endStage(): void {
    const { standing, stage, stagesPerIteration } = this;
    this.rule.close(standing.x, stage);
    if (!isWithin(standing.x, ESTIMATE_MAX)) standing.status = 'diverged';
    let k = 0;
    if (stage % stagesPerIteration === 0) {
      standing.iterations++;
      k = this.restarts.next();
    }
    if (k === 0 && stage < COUNT_MAX) {
      this.beginStage(stage + 1);
      return;
    }
    this.curvature.restart();
    this.beginEpoch(k === 0 ? COUNT_MAX >> 1 : (k - 1) * stagesPerIteration + 1);
  }

  /** Goes through the stages missed as if every link had failed: a node that left out steps would count for less. */
  private catchUp(stage: number): void {
    const { epoch } = this.curvature;
    this.countSilence();
    this.closeRound();
    if (stage - this.stage > CATCH_UP_MAX) {
      this.restarts.noteFault();
      this.rule.restart?.(this.standing.x);
      this.beginStage(stage);
    }
    while (this.stage < stage && this.curvature.epoch === epoch && this.standing.status !== 'diverged')
      this.endStage();
  }

  private countSilence(): void {
    if (--this.roundsLeft > 0) return;
    this.roundsLeft = this.roundsPerWait;
    const { all } = this.links;
    for (let slot = 0; slot < all.length; slot++) {
      if (this.listensTo(all[slot]) && this.failures.missed(slot)) this.restarts.noteFault();
    }
  }

  private send(now: number, to: Neighbour): void {
    // A long message that was replaced every round would never arrive.
    if (!this.talksTo(to) || to.sending) return;
    const { message, toSend: header } = this;
    header.stage = this.stage;
    header.round = this.round;
    this.write(header, message.values, to);
    this.curvature.describe(header, to.slot);
    header.write(message);
    this.links.send(now, to, message);
  }
}
