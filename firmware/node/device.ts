import { randomBytes } from 'node:crypto';
import type { Agent } from '../../src/runtime/agent.ts';
import type { Host } from '../../src/runtime/host.ts';
import type { Sharer } from '../../src/runtime/lease/sharer.ts';
import { VACANT } from '../../src/runtime/membership/address.ts';
import type { OpenAgent } from '../../src/runtime/membership/open-agent.ts';
import { BROADCAST } from '../../src/runtime/radio/radio-plan.ts';
import { addressOf } from '../../src/runtime/wire/inspect-frame.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { createAgent } from '../../src/solvers/create-agent.ts';
import type { NodePlan } from '../../src/solvers/node-plan.ts';
import type { PlannedLink } from '../links/link-kind.ts';
import { MqttLink } from '../links/mqtt/mqtt-link.ts';
import { StatePublisher } from '../links/mqtt/state-publisher.ts';
import { Router } from '../links/router.ts';
import type { Log, Transport } from '../links/transport.ts';
import { AgentLoop } from './agent-loop.ts';
import { LinkDiagnosis } from './link-diagnosis.ts';
import type { Members } from './members.ts';
import { NodeRadio } from './node-radio.ts';
import { answerOf, countersOf } from './state/agent-state.ts';
import { FitState } from './state/fit-state.ts';
import { HEARTBEAT_S, type NeighbourState, type NodeState } from './state/node-state.ts';
import { shareStateOf } from './state/share-state.ts';
import { StatePacer } from './state/state-pacer.ts';

/** Something that runs beside the agent, and stops with it. */
export interface Part {
  readonly fault?: string;
  readonly faults?: NodeState['sensorFaults'];
  readonly leftOut?: number;
  statePublished?(state: NodeState): void;
  /** Called after every call of the agent. */
  agentActed?(): void;
  /** Makes a device safe. It is awaited before any part or link closes. */
  fallBack?(): Promise<void>;
  close?(): void | Promise<void>;
}

export interface DeviceOptions {
  fleet: Pick<Scenario, 'name' | 'ids' | 'variables' | 'formerSolver'>;
  plan: NodePlan;
  /** `samples.predict`. */
  predicts?: boolean;
  sign?: Host['sign'];
  log: Log;
  /** Hears the state whenever it is published. */
  told?(state: NodeState): void;
  /** Builds the agent in place of `createAgent`, to record it. */
  build?(host: Host): Agent;
  /** In an open fleet, what `loadOpenFleet` returned. */
  open?: typeof import('./members.ts');
  /** Puts faults between the node and its links. */
  disturb?(send: Host['send']): Host['send'];
  clockRate?: number;
}

/** A node with a roster is spared the memory that this code takes. */
export async function loadOpenFleet({ links }: NodePlan): Promise<DeviceOptions['open']> {
  return links.isOpen ? import('./members.ts') : undefined;
}

/** One node: an agent, its clock and its links. Add the links and parts, then start it. */
export class Device {
  readonly agent: Agent;
  readonly radio: NodeRadio | undefined;
  private readonly options: DeviceOptions;
  private readonly boot = randomBytes(8).toString('hex');
  private readonly bornAt = performance.now();
  /** One for each link slot. */
  private readonly diagnoses: LinkDiagnosis[];
  private readonly members: Members | undefined;
  /** By address in frames. */
  private readonly ids: Readonly<Record<number, string>>;
  private readonly router = new Router();
  private readonly parts: Part[] = [];
  private readonly loop: AgentLoop;
  private readonly fit: FitState;
  private readonly pacer: StatePacer;
  private publisher: StatePublisher | undefined;
  private misaddressed = 0;
  private samples = 0;
  private hasStarted = false;

  constructor(options: DeviceOptions) {
    const { plan, sign, build, open, disturb, clockRate = 1 } = options;
    this.options = options;
    const route: Host['send'] = (to, frame, length) =>
      this.router.send(to, this.diagnosisOf(to)?.neighbour.open ?? false, frame, length);
    const send = disturb?.(route) ?? route;
    const host: Host = {
      seed: this.boot,
      sign,
      send: (to, frame, length) =>
        this.radio ? this.radio.queue.push(to, frame, length) : send(to, frame, length),
    };
    this.agent = build ? build(host) : (open?.createAnyAgent ?? createAgent)(plan, host);
    this.fit = new FitState(this.agent, plan, options.predicts ?? false);
    const { radio } = plan.links;
    this.radio = radio && new NodeRadio(this.agent, plan.links, radio, { seed: this.boot, send });
    const { agent, router } = this;
    this.members =
      open &&
      new open.Members({
        id: plan.id,
        agent: agent as OpenAgent,
        feed: (call) => this.loop.feed(call),
        forgotten: (address) => router.forget(address),
        log: this.log,
      });
    this.ids = this.members?.ids ?? options.fleet.ids;
    this.diagnoses = agent.neighbours.map((neighbour, slot) => {
      const { incoming, outgoing } = plan.links.neighbours[slot];
      return new LinkDiagnosis(
        neighbour,
        plan.links.isOpen || (incoming && outgoing),
        { ...options.fleet, ids: this.ids },
        router,
        options.log,
      );
    });
    this.pacer = new StatePacer(
      () => this.state(),
      (state) => this.tell(state),
    );
    this.loop = new AgentLoop(this.radio ?? this.agent, clockRate, () => {
      for (const part of this.parts) part.agentActed?.();
      this.pacer.stir();
    });
  }

  /** For links and parts: what they log is a change of their faults, which the state shows. */
  readonly log: Log = (message) => {
    this.options.log(message);
    this.pacer.stir();
  };

  /** Every link can carry frames. */
  get isLinked(): boolean {
    return this.router.transports.every(({ fault }) => fault === undefined);
  }

  /** The link to the broker, which the sensors and Home Assistant share. */
  get broker(): MqttLink | undefined {
    return this.router.transports.find((transport) => transport instanceof MqttLink);
  }

  async addLink(link: PlannedLink): Promise<void> {
    const { plan } = this.options;
    const { name: fleet, ids } = this.options.fleet;
    const transport: Transport = await link.open({
      fleet,
      id: plan.id,
      ids,
      fingerprint: plan.links.fingerprint,
      index: plan.links.index,
      membership: this.members?.on(this.router.transports.length),
      neighbours: this.members ? [] : plan.links.neighbours.map(({ index }) => index),
      frameBytesMax: this.agent.frameBytesMax,
      deliver: (frame, via) => this.receive(frame, via, transport),
      probe: (neighbour) => this.probe(neighbour),
      log: this.log,
    });
    this.router.add(transport, link.peers);
    if (transport instanceof MqttLink) {
      const wanted = (): void => this.pacer.insist();
      this.publisher = new StatePublisher(transport, {
        fleet,
        id: plan.id,
        boot: this.boot,
        wanted,
        log: this.log,
      });
    }
  }

  addPart(part: Part): void {
    this.parts.push(part);
  }

  addSample(features: ArrayLike<number>, target: number): void {
    this.loop.feed((now) => {
      this.fit.noteRow(features, target);
      if (this.agent.addSample(now, features, target)) this.samples++;
    });
  }

  measure(state: ArrayLike<number>): void {
    this.loop.feed((now) => {
      if (this.agent.measure(now, state)) this.samples++;
    });
  }

  /** Lets the agent do what is due, without waiting for its timer. */
  catchUp(): void {
    this.loop.feed((now) => this.agent.tick(now));
  }

  /** Lets `input` tell a share of a job, the date, prices or a meter. It may do so before the start. */
  feedShare(input: (share: Sharer, now: number) => void): void {
    const { share } = this.agent;
    if (share && this.hasStarted) this.loop.feed((now) => input(share, now));
    else if (share) input(share, 0);
  }

  start(): void {
    this.hasStarted = true;
    this.loop.start();
    this.members?.start();
  }

  async close(): Promise<void> {
    this.loop.stop();
    this.pacer.stop();
    await Promise.allSettled(this.parts.map((part) => part.fallBack?.()));
    // A checkpoint matters more than a goodbye, so the parts go first.
    await Promise.allSettled(this.parts.map((part) => part.close?.()));
    await Promise.all(this.router.transports.map((transport) => transport.close()));
  }

  private get linked(): LinkDiagnosis[] {
    return this.diagnoses.filter(({ neighbour }) => neighbour.index !== VACANT);
  }

  private diagnosisOf(index: number): LinkDiagnosis | undefined {
    return this.diagnoses.find(({ neighbour }) => neighbour.index === index);
  }

  private probe(neighbour: number): void {
    this.loop.feed((now) => this.agent.suspect(now, neighbour));
  }

  private receive(frame: Uint8Array, via: number, transport: Transport): void {
    const address = addressOf(frame, frame.length);
    if (address && address.to !== this.options.plan.links.index && address.to !== BROADCAST) {
      // A bus carries the other stations' frames too.
      if (via < 0) return;
      if (transport.kind === 'serial') this.diagnosisOf(via)?.countMisdirected(address.from, address.to);
    }
    // A broker's access list vouches for the topic, and a handshake for the datagram, and so for no other sender.
    if (transport.kind !== 'serial' && address && address.from !== via) {
      this.misaddressed++;
      return;
    }
    this.loop.feed((now) => {
      const { stale } = this.agent.counters;
      const from = this.agent.receive(now, frame, frame.length);
      if (from >= 0 && this.agent.counters.stale === stale) this.router.heard(from, transport);
    });
  }

  private state(): NodeState {
    const { ids, members, options } = this;
    const { variables } = options.fleet;
    const { parent, loop } = this.agent;
    const leftOut = this.parts.reduce((sum, { leftOut = 0 }) => sum + leftOut, 0);
    const counters = countersOf(this.agent, this.samples, leftOut);
    return {
      version: 1,
      ...answerOf(this.agent),
      solver: this.options.plan.solver.name,
      variables,
      ...this.fit.state(),
      roster: members ? this.agent.standing.members : options.fleet.ids.length,
      open: members && true,
      parent: parent < 0 ? null : ids[parent],
      neighbours: this.linked.map(
        ({ neighbour: { index, open, loss, roundTripMs }, trouble }): NeighbourState => ({
          id: ids[index] ?? `${index}`,
          link: this.router.linkTo(index)?.kind ?? 'serial',
          open,
          loss,
          roundTripMs,
          trouble,
        }),
      ),
      sensorFaults: this.parts.flatMap(({ faults }) => faults ?? []),
      faults: [...this.router.transports, this.publisher, members, ...this.linked, ...this.parts]
        .flatMap((part) => part?.fault ?? [])
        .concat(this.router.transports.flatMap(({ warnings = [] }) => warnings)),
      counters: { ...counters, foreign: counters.foreign + this.misaddressed },
      airtime: this.radio?.state(this.loop.now),
      loop: loop && this.samples > 0 ? { input: Array.from(loop.input), safe: loop.safeCause } : undefined,
      share: shareStateOf(this.agent, this.options.plan),
      boot: this.boot,
      uptime: Math.round((performance.now() - this.bornAt) / 1000),
      heartbeat: HEARTBEAT_S,
    };
  }

  private tell(state: NodeState): void {
    for (const diagnosis of this.linked) diagnosis.logChanges();
    this.publisher?.publish(state);
    for (const transport of this.router.transports) transport.publish?.(state);
    for (const part of this.parts) part.statePublished?.(state);
    this.options.told?.(state);
  }
}
