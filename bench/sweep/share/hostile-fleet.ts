import { Arena } from '../../../src/math/arena.ts';
import { LocalProblem } from '../../../src/problems/local-problem.ts';
import { Agent } from '../../../src/runtime/agent.ts';
import type { ExchangeContext } from '../../../src/runtime/exchange.ts';
import type { Host } from '../../../src/runtime/host.ts';
import { LeaseExchange } from '../../../src/runtime/lease/lease-exchange.ts';
import type { LeasePlan } from '../../../src/runtime/lease/share-plan.ts';
import { promiseMsOf } from '../../../src/runtime/lease/terms.ts';
import { planRows } from '../../../src/scenario/share/limits.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import type { NodePlan } from '../../../src/solvers/node-plan.ts';
import { Dice } from '../dice.ts';
import { Agenda } from './agenda.ts';
import { Fuse, type Tally } from './fuse.ts';
import { GreedyPlanner } from './greedy-planner.ts';
import { drawLeasePlan, PERIOD_MS, RATE_MAX, Timer } from './hostile-plan.ts';

/** A schedule ends after this many calls of agents. */
const CALLS = 2000;
/** The share of schedules that run the real solver, and not the greedy one. */
const HONEST_SHARE = 0.05;
const ARENA_BYTES = 8192;

interface Running {
  agent: Agent;
  lease: { readonly rate: number };
  timer: Timer;
}

function nodePlanOf(
  dice: Dice,
  lease: LeasePlan,
  index: number,
  isLinked: (a: number, b: number) => boolean,
): NodePlan {
  const others = [...lease.fallbacks.keys()].filter((other) => other !== index && isLinked(index, other));
  const neighbours = others.map((other) => ({ index: other, outgoing: true, incoming: true }));
  const own = {
    lower: -4,
    upper: RATE_MAX,
    least: 0,
    holdMs: lease.holdMs,
    quadratic: 0,
    linear: dice.uniform() - 0.8,
    constant: 0,
  };
  return {
    id: '',
    links: { index, fleetSize: lease.fallbacks.length, neighbours, periodMs: PERIOD_MS, fingerprint: 0 },
    problem: { dimension: 1, cost: { kind: 'none' }, constraints: [], constrained: false },
    solver: { name: 'share', tolerance: 1e-2, batch: { start: 1, growth: 1, projection: 'last' } },
    share: { lease, rows: [], sides: 2, unit: RATE_MAX, grain: RATE_MAX, ...own },
  };
}

/** Real agents, with their tree, links and frames, on a network that stalls, loses, splits and crashes. */
class HostileFleet {
  private readonly lease: LeasePlan;
  private readonly plans: NodePlan[];
  private readonly fuse: Fuse;
  private readonly agenda = new Agenda();
  private readonly nodes: (Running | undefined)[];
  private readonly wakesMs: number[];
  /** By sender and receiver: frames are lost while the arc is cut, and held while it is stalled. */
  private readonly isCut: boolean[][];
  private readonly stalledUntilMs: number[][];
  private readonly isHonest: boolean;
  private readonly loss: number;
  private readonly stalling: number;
  /** The chance that a grant draws a fault, if the last one is over. */
  private readonly vengeance: number;
  private isCalm = true;

  constructor(private readonly dice: Dice) {
    const lease = drawLeasePlan(dice);
    const size = lease.fallbacks.length;
    const isClique = dice.chance(0.5);
    const isLinked = (a: number, b: number): boolean => isClique || [1, size - 1].includes(Math.abs(a - b));
    this.lease = lease;
    this.isHonest = dice.chance(HONEST_SHARE);
    this.plans = lease.fallbacks.map((_, index) => nodePlanOf(dice, lease, index, isLinked));
    if (this.isHonest) for (const { share } of this.plans) share?.rows.push(...planRows(lease, 2));
    this.fuse = new Fuse(lease);
    this.nodes = this.plans.map(() => undefined);
    this.wakesMs = this.plans.map(() => Infinity);
    this.isCut = this.plans.map(() => this.plans.map(() => false));
    this.stalledUntilMs = this.plans.map(() => this.plans.map(() => 0));
    this.loss = dice.pick([0, 0, 0.1]);
    this.stalling = dice.pick([0, 0, 0.01, 0.04]);
    this.vengeance = dice.pick([0.1, 0.3, 1]);
  }

  run(): Tally {
    const { agenda, wakesMs } = this;
    for (const index of this.plans.keys()) this.boot(index);
    // Most fleets sleep through the wait that follows a boot, which would take up much of the schedule.
    if (this.dice.chance(0.95)) {
      for (const index of this.plans.keys()) this.wake(index);
      agenda.skip(Math.ceil(promiseMsOf(this.lease) / (1 - this.lease.drift)));
      for (const index of this.plans.keys()) this.follow(index, 0);
    }
    for (let calls = 0; calls < CALLS; calls++) {
      let index = 0;
      for (let other = 1; other < wakesMs.length; other++) if (wakesMs[other] < wakesMs[index]) index = other;
      if (agenda.nextMs < wakesMs[index]) agenda.playNext();
      else this.wake(index);
    }
    return this.fuse.tally;
  }

  private wake(index: number): void {
    const node = this.nodes[index];
    this.agenda.nowMs = this.wakesMs[index];
    node?.agent.tick(node.timer.at(this.agenda.nowMs));
    this.follow(index, 1);
  }

  private follow(index: number, sleepMinMs: number): void {
    const node = this.nodes[index];
    const { nowMs } = this.agenda;
    this.wakesMs[index] = node
      ? Math.max(node.timer.reaches(node.agent.nextWake()), nowMs + sleepMinMs)
      : Infinity;
    const rate = node ? node.lease.rate : this.lease.fallbacks[index];
    const isNew = this.fuse.see(nowMs, index, rate);
    if (isNew && this.isCalm && rate !== this.lease.fallbacks[index] && this.dice.chance(this.vengeance)) {
      this.isCalm = false;
      this.agenda.after(this.dice.pick([0, 0, 3, this.lease.leaseMs * this.dice.uniform()]), () =>
        this.strike(index),
      );
    }
  }

  private boot(index: number): void {
    const { dice, lease } = this;
    const plan = this.plans[index];
    const timer = new Timer(dice, lease, this.agenda.nowMs);
    const host: Host = {
      seed: `${dice.below(1e9)}`,
      send: (to, frame, length) => this.carry(index, to, frame.slice(0, length)),
    };
    if (this.isHonest) {
      const agent = createAgent(plan, host);
      this.nodes[index] = agent.share && { agent, lease: agent.share, timer };
    } else {
      const arena = new Arena(ARENA_BYTES);
      let exchange: Running['lease'] = { rate: NaN };
      const create = (context: ExchangeContext): LeaseExchange => {
        const made = new LeaseExchange(context, lease, new GreedyPlanner(dice, lease));
        exchange = made;
        return made;
      };
      const agent = new Agent(arena, plan.links, host, new LocalProblem(arena, plan.problem), create);
      this.nodes[index] = { agent, lease: exchange, timer };
    }
    this.follow(index, 0);
  }

  private carry(from: number, to: number, frame: Uint8Array): void {
    const { dice, agenda } = this;
    const stalls = this.stalledUntilMs[from];
    if (this.isCut[from][to] || dice.chance(this.loss)) return;
    if (agenda.nowMs >= stalls[to] && dice.chance(this.stalling)) {
      stalls[to] = agenda.nowMs + this.lease.leaseMs * dice.uniform() * dice.pick([1, 1, 4]);
    }
    const deliver = (): void => {
      const node = this.nodes[to];
      node?.agent.receive(node.timer.at(agenda.nowMs), frame);
      this.follow(to, 0);
    };
    agenda.after(Math.max(stalls[to] - agenda.nowMs, 1), deliver);
    if (dice.chance(0.02)) agenda.after(4 * this.lease.leaseMs * dice.uniform(), deliver);
  }

  /** Faults come when they hurt most: just as this node has been granted a rate. */
  private strike(victim: number): void {
    const { dice, agenda, nodes } = this;
    const root = nodes.findIndex((node) => node?.agent.parent === -1);
    const lengthMs =
      (promiseMsOf(this.lease) + 200 * PERIOD_MS) * dice.pick([0.3, 1, 1.5]) * (0.5 + dice.uniform());
    const kind = dice.pick(['lone', 'lone', 'with root', 'with root', 'mute', 'crash', 'none']);
    const isOnSide = nodes.map(
      (_, node) => node === victim || (kind === 'with root' && node === root) || dice.chance(0.1),
    );
    for (const [from, cuts] of kind === 'crash' || kind === 'none' ? [] : this.isCut.entries()) {
      for (const to of cuts.keys())
        cuts[to] = isOnSide[from] !== isOnSide[to] && (kind !== 'mute' || isOnSide[from]);
    }
    for (const index of nodes.keys()) {
      if (kind === 'crash' && index === victim) {
        nodes[index] = undefined;
        this.follow(index, 0);
        agenda.after(lengthMs * dice.uniform(), () => this.boot(index));
      } else if (dice.chance(kind === 'none' ? 0.4 : 0.08)) this.boot(index);
    }
    // A broker's wills can tell a host of a fault at once, and a new root then comes soonest.
    if (dice.chance(0.8)) this.alertAll();
    agenda.after(lengthMs, () => {
      for (const cuts of this.isCut) cuts.fill(false);
      this.alertAll();
    });
    agenda.after(lengthMs * dice.pick([1, 1, 0.3]), () => {
      this.isCalm = true;
    });
  }

  private alertAll(): void {
    for (const [index, node] of this.nodes.entries()) {
      for (const other of this.nodes.keys()) node?.agent.suspect(node.timer.at(this.agenda.nowMs), other);
      this.follow(index, 0);
    }
  }
}

export function runHostileFleet(seed: number): Tally {
  return new HostileFleet(new Dice(`fleet/${seed}`)).run();
}
