import { Judge } from '../../src/harness/judge.ts';
import { addsIterations } from '../../src/harness/limits.ts';
import { Faults } from '../../src/harness/network/faults.ts';
import type { NodeView } from '../../src/harness/node-view.ts';
import type { FleetStatus, Result } from '../../src/harness/result.ts';
import { type FleetRunner, Schedule } from '../../src/harness/schedule.ts';
import { type Briefing, brief } from '../../src/harness/share/briefing.ts';
import type { Agent } from '../../src/runtime/agent.ts';
import type { Sharer } from '../../src/runtime/lease/sharer.ts';
import type { OpenAgent } from '../../src/runtime/membership/open-agent.ts';
import type { NetworkEvent, Scenario, Stop } from '../../src/scenario/scenario.ts';
import type { ChangeLog } from '../change-log.ts';
import { IdealLinks } from '../medium/ideal-links.ts';
import type { Medium } from '../medium/medium.ts';
import { OpenNetwork, type OpenPort } from '../medium/open-network.ts';
import { SharedChannel } from '../medium/shared-channel.ts';
import { FramePool } from './frame-pool.ts';
import { checkHeapLimit } from './heap-limit.ts';
import { SimulatedNode } from './simulated-node.ts';
import { TimingWheel } from './timing-wheel.ts';

const STEPS_BETWEEN_CHECKS = 256;
/** A run that takes this many steps and comes no nearer to any of its limits would never end. */
const STALLED_STEPS = 20_000_000;

export interface SimulationOptions {
  seed: number;
  /** A node that is not simulated. Frames for it pass the network's faults and then go to `send`. */
  outside?: { node: number; send(frame: Uint8Array, length: number): void };
  /** Called every few hundred steps. */
  progress?(simulation: Simulation): void;
  /** Called after every call of an agent. */
  watch?(now: number, node: number, agent: Agent): void;
  /** Called for every frame that leaves a node. */
  sent?(now: number, node: number, bytes: number, airtimeMs: number): void;
  log?: ChangeLog;
}

function isBusy({ agent }: SimulatedNode): boolean {
  return agent !== undefined && (agent.standing.isPending || agent.neighbours.some(({ sending }) => sending));
}

/** A fleet in virtual time. A step is one call of one agent, and agents meet only through encoded frames. */
export class Simulation implements FleetRunner, OpenPort {
  readonly judge: Judge;
  readonly nodes: SimulatedNode[];
  /** Whole milliseconds. */
  now = 0;
  frames = 0;
  iterations = 0;
  /** Set once the run is over. */
  status: FleetStatus | undefined = undefined;
  private readonly limits: Stop;
  private readonly schedule: Schedule;
  private readonly options: SimulationOptions;
  private readonly outsideNode: number;
  private readonly addsIterations: boolean;
  private readonly hasSlack: boolean;
  private readonly faults: Faults;
  private readonly medium: Medium;
  private readonly hasRadio: boolean;
  private readonly liveViews: NodeView[];
  /** Entry n wakes node n, the next entry wakes the medium, and the entries after that are the pool's flights. */
  private readonly wheel = new TimingWheel();
  private readonly pool = new FramePool();
  private steps = 0;
  private stepsUntilJudged = 0;
  private readonly lastProgress = { count: 0, steps: 0 };

  constructor(scenario: Scenario, options: SimulationOptions) {
    checkHeapLimit(scenario);
    this.limits = scenario.stop;
    this.options = options;
    this.outsideNode = options.outside?.node ?? -1;
    this.hasSlack = scenario.plans[0].solver.slack !== undefined;
    this.addsIterations = addsIterations(scenario.solver);
    this.judge = new Judge(scenario, this.outsideNode);
    this.faults = new Faults(scenario.network, options.seed);
    const nodeAt = scenario.plans[0].links.isOpen
      ? new Map(scenario.plans.map(({ links }, node) => [links.index, node]))
      : undefined;
    this.nodes = scenario.plans.map(
      (plan, node) => new SimulatedNode(plan, this.faults.clockRate(node), nodeAt),
    );
    this.liveViews = this.nodes.map((node) => node.view);
    const { radio } = scenario.network;
    const links = scenario.plans.map((plan) => plan.links);
    this.hasRadio = radio !== undefined;
    this.medium = radio
      ? new SharedChannel(this, this.faults.arcs, radio, links, options.seed)
      : links[0].isOpen
        ? new OpenNetwork(
            this,
            this.faults,
            links.map(({ index }) => index),
            options.seed,
          )
        : new IdealLinks(this);
    if (this.judge.site) this.judge.site.listener = (...change) => options.log?.noteOutput(...change);
    this.schedule = new Schedule(scenario, this.judge, options.seed);
    for (let node = 0; node < this.nodes.length; node++) {
      if (this.schedule.lateNodes.has(node)) this.liveViews[node].up = false;
      else this.powerOn(node);
    }
  }

  /** Runs all that is due up to and at `untilMs`. Returns the status if the run has ended. */
  advance(untilMs: number): FleetStatus | undefined {
    const endMs = Math.min(Math.floor(untilMs), Math.ceil(this.limits.timeMs));
    while (!this.status && this.schedule.dueMs() <= endMs && this.schedule.dueMs() < Infinity) {
      this.runUntil(this.schedule.dueMs() - 1);
      if (this.status) break;
      this.now = this.schedule.dueMs();
      this.schedule.play(this.now, this);
      this.judgeNow();
    }
    this.runUntil(endMs);
    if (this.status) return this.status;
    if (endMs < Infinity) this.now = Math.max(this.now, endMs);
    if (endMs >= this.limits.timeMs) this.stop();
    return this.status;
  }

  /** Keeps the agents running after the end, so that a node outside hears the last word too. */
  runOn(untilMs: number): void {
    while (this.step(untilMs));
    this.now = Math.max(this.now, Math.floor(untilMs));
  }

  /** Puts a frame from the outside node on the network, at the time to which the run has advanced. */
  inject(to: number, frame: Uint8Array, length: number): void {
    if (this.liveViews[this.outsideNode].up) this.medium.send(this.now, this.outsideNode, to, frame, length);
  }

  /** The same objects at every call, brought up to date. */
  views(): readonly NodeView[] {
    for (let node = 0; node < this.nodes.length; node++) this.nodes[node].refresh();
    return this.liveViews;
  }

  /** Ends the run where it stands, if it has not ended. */
  result(): Result {
    const judged = this.judge.result(this.status ?? this.stop(), this.now, this.views(), this.options.seed);
    const result = this.schedule.plant?.report(judged) ?? judged;
    const { collisions } = this.medium;
    return collisions === undefined ? result : { ...result, collisions };
  }

  boot(node: number): void {
    this.powerOn(node);
    // It must start before a frame that is already on its way lands.
    this.wake(node);
  }

  apply(event: NetworkEvent): void {
    this.medium.advance(this.now);
    this.faults.apply(event);
    if (event.kind === 'crash') {
      this.nodes[event.node].crash();
      this.medium.reset(this.now, event.node);
      this.wheel.cancel(event.node);
      this.schedule.plant?.follow(this.now, event.node, undefined);
      this.options.log?.note(
        this.now,
        event.node,
        'down',
        this.liveViews[event.node].x,
        this.judge.site?.outputs[event.node],
      );
    } else if (event.kind === 'restart') {
      this.medium.reset(this.now, event.node);
      this.boot(event.node);
    }
    this.medium.happened?.(this.now, event);
  }

  feed(node: number, features: Float64Array, target: number): void {
    const { agent } = this.nodes[node];
    if (agent === undefined) return;
    agent.addSample(this.nodes[node].clockAt(this.now), features, target);
    this.follow(node, agent, 0);
  }

  measure(node: number, state: Float64Array): void {
    const { agent } = this.nodes[node];
    if (agent === undefined) return;
    agent.measure(this.nodes[node].clockAt(this.now), state);
    this.follow(node, agent, 0);
  }

  brief(node: number, briefing: Briefing): void {
    const { agent } = this.nodes[node];
    if (agent?.share === undefined) return;
    brief(agent.share, this.nodes[node].clockAt(this.now), briefing);
    this.follow(node, agent, 0);
  }

  announce(node: number, address: number, isPresent: boolean): void {
    const agent = this.nodes[node].agent as OpenAgent;
    agent[isPresent ? 'meet' : 'part'](this.nodes[node].clockAt(this.now), address, 0);
    this.follow(node, agent, 0);
  }

  count(from: number, length: number, airtimeMs: number): boolean {
    if (this.frames >= this.limits.frames) return false;
    const view = this.liveViews[from];
    this.frames++;
    view.frames++;
    view.bytes += length;
    view.airtimeMs += airtimeMs;
    this.options.sent?.(this.now, from, length, airtimeMs);
    return true;
  }

  carry(from: number, to: number, frame: Uint8Array, length: number, delayMinMs: number): void {
    const { faults } = this;
    for (let copies = faults.copies(this.now, from, to); copies > 0; copies--) {
      const flight = this.pool.hold(to, frame, length);
      faults.damage(flight.bytes, length);
      this.wheel.set(this.nodes.length + 1 + flight.slot, this.now + Math.max(delayMinMs, faults.delayMs()));
    }
  }

  isUp(node: number): boolean {
    return this.liveViews[node].up;
  }

  wakeAt(atMs: number): void {
    this.wheel.set(this.nodes.length, atMs);
  }

  release(node: number, atMs: number): void {
    const simulated = this.nodes[node];
    if (simulated.agent === undefined) return;
    const tickAtMs = Math.max(simulated.timeOf(simulated.agent.nextWake()), atMs);
    this.wheel.set(node, Math.max(Math.min(tickAtMs, simulated.rateChangesAtMs), this.now));
  }

  private stop(): FleetStatus {
    this.status ??= this.judge.atLimit(this.now, this.views());
    return this.status;
  }

  private runUntil(untilMs: number): void {
    const { frames, iterations } = this.limits;
    while (this.status === undefined && this.step(untilMs)) {
      if (this.frames >= frames) this.stop();
      if (this.iterations >= iterations) this.closeLastIteration();
      if (++this.steps % STEPS_BETWEEN_CHECKS === 0) this.checkProgress();
    }
  }

  // All nodes close a round in the same millisecond, so the last round is given the whole of it.
  private closeLastIteration(): void {
    while (!this.addsIterations && this.status === undefined && this.step(this.now));
    this.stop();
  }

  /** Returns false if nothing is due by `untilMs`. */
  private step(untilMs: number): boolean {
    const entry = this.wheel.take(untilMs);
    if (entry < 0) return false;
    this.now = this.wheel.takenAt;
    if (entry < this.nodes.length) this.wake(entry);
    else if (entry > this.nodes.length) this.land(entry - this.nodes.length - 1);
    else this.medium.advance(this.now);
    return true;
  }

  private wake(node: number): void {
    const { agent } = this.nodes[node];
    if (agent === undefined) return;
    if (agent.share && this.hasRadio) this.keepLease(node, agent, agent.share);
    if (!this.medium.admitsTick(this.now, node)) return;
    agent.tick(this.nodes[node].clockAt(this.now));
    // An agent that asks for the same instant again must not hold time still.
    this.follow(node, agent, 1);
  }

  /** A lease ends on time, though a busy channel holds back the tick. */
  private keepLease(node: number, agent: Agent, share: Sharer): void {
    const simulated = this.nodes[node];
    share.advance(simulated.clockAt(this.now));
    this.follow(node, agent, 1);
    if (share.changesAt < Infinity) this.wheel.set(node, simulated.rateChangesAtMs);
    else this.wheel.cancel(node);
  }

  private land(slot: number): void {
    const flight = this.pool.flights[slot];
    const { to } = flight;
    const receiver = this.nodes[to];
    if (receiver.agent !== undefined) {
      receiver.agent.receive(receiver.clockAt(this.now), flight.bytes, flight.length);
      this.follow(to, receiver.agent, 0);
    } else if (to === this.outsideNode && receiver.view.up) {
      this.options.outside?.send(flight.bytes, flight.length);
    }
    this.pool.release(flight);
  }

  /** Takes note of what a call of this agent has changed. */
  private follow(node: number, agent: Agent, sleepMinMs: number): void {
    const simulated = this.nodes[node];
    const { view } = simulated;
    const { standing } = agent;
    this.wheel.set(node, Math.max(simulated.timeOf(agent.nextWake()), this.now + sleepMinMs));

    if (this.addsIterations) {
      const begun = standing.iterations - simulated.iterationsSeen;
      simulated.iterationsSeen = standing.iterations;
      view.iterations += begun;
      this.iterations += begun;
    } else if (standing.iterations > view.iterations) {
      view.iterations = standing.iterations;
      this.iterations = Math.max(this.iterations, standing.iterations);
    }

    this.schedule.plant?.follow(this.now, node, agent.loop);
    this.options.watch?.(this.now, node, agent);
    const { site } = this.judge;
    if (agent.share) site?.command(this.now, node, agent.share.rate);
    this.options.log?.note(this.now, node, standing.status, standing.x, site?.outputs[node]);
    if (standing.status !== view.status || standing.memberDigest !== view.memberDigest) {
      simulated.refresh();
      this.judgeNow();
    } else if (this.hasSlack) {
      this.judgeNow();
    } else if (!this.judge.selfJudging && --this.stepsUntilJudged <= 0) {
      this.judgeNow();
    }
  }

  // Estimates change at every step and the judge passes over them all, so it is asked about once a step a node.
  private judgeNow(): void {
    this.stepsUntilJudged = this.nodes.length;
    // Under a slack the nodes say `converged` while the last rows are still on their way up.
    if (this.hasSlack && (this.schedule.dueMs() < Infinity || this.nodes.some(isBusy))) return;
    const { plant } = this.schedule;
    this.status ??= plant ? plant.status : this.judge.settled(this.now, this.liveViews);
  }

  private checkProgress(): void {
    const { limits } = this;
    const count =
      (limits.timeMs < Infinity ? this.now : 0) +
      (limits.frames < Infinity ? this.frames : 0) +
      (limits.iterations < Infinity ? this.iterations : 0);
    if (count > this.lastProgress.count) {
      this.lastProgress.count = count;
      this.lastProgress.steps = this.steps;
    } else if (this.steps - this.lastProgress.steps >= STALLED_STEPS) {
      this.stop();
    }
    this.options.progress?.(this);
  }

  private powerOn(node: number): void {
    const simulated = this.nodes[node];
    simulated.view.up = true;
    if (node === this.outsideNode) return;
    simulated.boot(this.now, this.options.seed, (to, frame, length) =>
      this.medium.send(this.now, node, to, frame, length),
    );
    this.wheel.set(node, this.now);
    this.medium.booted?.(this.now, node);
  }
}
