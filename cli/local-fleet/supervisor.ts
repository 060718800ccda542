import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../firmware/links/transport.ts';
import type { NodeState } from '../../firmware/node/state/node-state.ts';
import { Judge } from '../../src/harness/judge.ts';
import { limitReached, totalsOf } from '../../src/harness/limits.ts';
import type { NodeView } from '../../src/harness/node-view.ts';
import type { Result } from '../../src/harness/result.ts';
import { Schedule } from '../../src/harness/schedule.ts';
import { joinersOf } from '../../src/scenario/network/events.ts';
import type { NetworkEvent, Scenario } from '../../src/scenario/scenario.ts';
import type { NodeProcess, ProcessListener } from './node-process.ts';
import { machineMs, type Setup } from './orders.ts';
import { SupervisedNode } from './supervised-node.ts';
import type { Wiring } from './wiring.ts';

/** The gap between two looks at the fleet, and so about how late a verdict or a limit is noticed. */
const LOOK_MS = 25;
/** How long the links may take to open, once every process has loaded. */
const LINKING_MS_MAX = 30_000;

export interface SupervisorOptions {
  seed: number;
  keyFile?: string;
  log: Log;
  told?(id: string, state: NodeState): void;
  /** A node's process has ended. */
  gone?(id: string): void;
}

/** Runs a scenario as one process a node, plays its events and samples, and judges it as the simulator does. */
export class Supervisor {
  private readonly scenario: Scenario;
  private readonly options: SupervisorOptions;
  private readonly judge: Judge;
  private readonly nodes: SupervisedNode[];
  /** The cuts since the last heal, which a node that restarts must be told. */
  private cuts: NetworkEvent[] = [];
  /** What the schedule has asked for, and the processes have yet to do, in order. */
  private chores: Promise<void> = Promise.resolve();
  private failure: Error | undefined;
  private originMs = 0;

  constructor(scenario: Scenario, wiring: Wiring, options: SupervisorOptions) {
    const { file, name, ids, variables, solver, network } = scenario;
    this.scenario = scenario;
    this.options = options;
    this.judge = new Judge(scenario);
    this.nodes = scenario.plans.map((plan, node) => {
      const setup: Setup = {
        fleet: { name, ids, variables },
        plan: plan.problem.cost.kind === 'custom' ? { file: resolve(file), id: plan.id, solver } : plan,
        network,
        seed: options.seed,
        boot: 0,
        keyFile: options.keyFile,
        broker: wiring.broker,
        udp: wiring.udp,
        ports: wiring.ports?.[node] ?? [],
      };
      return new SupervisedNode(plan, setup, this.listenerFor(plan.id));
    });
  }

  /** Undefined if `signal` aborts first. The nodes run on after the result, until `close`. */
  async run(signal: AbortSignal): Promise<Result | undefined> {
    await this.untilLinked(signal);
    await Promise.all(joinersOf(this.scenario.network.events).map((node) => this.nodes[node].process.stop()));
    this.originMs = machineMs();
    const schedule = new Schedule(this.scenario, this.judge, this.options.seed);
    const start = (node: number): void =>
      this.nodes[node].process.send({ kind: 'start', originMs: this.originMs });
    for (const node of this.nodes.keys()) if (!schedule.lateNodes.has(node)) start(node);
    const { timeMs } = this.scenario.stop;
    while (!signal.aborted) {
      const now = Math.min(this.now, Math.ceil(timeMs));
      schedule.play(now, {
        boot: (node) => this.queue(() => start(node)),
        apply: (event) => this.queue(() => this.apply(event)),
        feed: (node, features, target) =>
          this.queue(() => this.nodes[node].process.send({ kind: 'sample', features, target })),
        measure: (node, state) => this.queue(() => this.nodes[node].process.send({ kind: 'measure', state })),
        brief: (node, briefing) =>
          this.queue(() => this.nodes[node].process.send({ kind: 'brief', briefing })),
        views: () => this.views,
      });
      await this.chores;
      await Promise.all(this.processes.map((process) => process.look()));
      if (this.failure && !signal.aborted) throw this.failure;
      const { views } = this;
      const { plant } = schedule;
      plant?.follow(this.now, plant.node, views[plant.node].up ? views[plant.node].loop : undefined);
      const isLooping =
        plant && !limitReached(this.scenario.stop, now, totalsOf(this.scenario.solver, views));
      const status = isLooping ? plant.status : this.judge.verdict(now, views);
      if (status) {
        const result = this.judge.result(status, now, views, this.options.seed);
        return plant?.report(result) ?? result;
      }
      await sleep(Math.max(0, Math.min(LOOK_MS, schedule.dueMs() - this.now)));
    }
    return undefined;
  }

  async close(): Promise<void> {
    await this.chores;
    await Promise.all(this.processes.map((process) => process.stop()));
  }

  private get now(): number {
    return Math.floor(machineMs() - this.originMs);
  }

  private get processes(): NodeProcess[] {
    return this.nodes.map(({ process }) => process);
  }

  private get views(): NodeView[] {
    return this.nodes.map(({ view }) => view);
  }

  private listenerFor(id: string): ProcessListener {
    const { log, told, gone } = this.options;
    return {
      told: (state) => told?.(id, state),
      log,
      commanded: (rate) => this.judge.site?.command(this.now, this.scenario.ids.indexOf(id), rate),
      ended: (failure) => {
        gone?.(id);
        if (failure !== undefined) this.failure ??= new Error(`node ${id} failed: ${failure}`);
      },
    };
  }

  /** Holding the start until then keeps the time that processes take to load out of the result. */
  private async untilLinked(signal: AbortSignal): Promise<void> {
    let loadingAt = machineMs();
    while (!signal.aborted && this.processes.some(({ stage }) => stage !== 'linked')) {
      if (this.failure) throw this.failure;
      if (this.processes.some(({ stage }) => stage === 'loading')) loadingAt = machineMs();
      if (machineMs() - loadingAt > LINKING_MS_MAX) {
        const faults = new Set(this.processes.flatMap(({ state }) => state?.faults ?? []));
        throw new Error(`the nodes had no links after ${LINKING_MS_MAX / 1000} s: ${[...faults].join('; ')}`);
      }
      await sleep(LOOK_MS);
    }
  }

  private queue(chore: () => void | Promise<void>): void {
    this.chores = this.chores.then(chore);
  }

  private async apply(event: NetworkEvent): Promise<void> {
    if (event.kind === 'cut' || event.kind === 'heal') {
      this.cuts = event.kind === 'cut' ? [...this.cuts, event] : [];
      for (const process of this.processes) process.send({ kind: 'event', event });
      return;
    }
    const node = this.nodes[event.node];
    if (event.isAnnounced) await node.process.look().then(() => node.process.stop());
    else await node.process.crash();
    if (event.kind === 'crash') return;
    node.reboot();
    for (const cut of this.cuts) node.process.send({ kind: 'event', event: cut });
    node.process.send({ kind: 'start', originMs: this.originMs });
  }
}
