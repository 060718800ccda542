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
const CALLS = 1600;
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
    share: { lease, rows: [], sides: 2, unit: RATE_MAX, ...own },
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
  private readonly faultGapMs: number;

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
    this.stalling = dice.pick([0, 0.01, 0.05]);
    this.faultGapMs = Math.max(lease.leaseMs + lease.holdMs, 50 * PERIOD_MS) * dice.pick([1, 3, 6]);
  }

  run(): Tally {
    const { agenda, wakesMs } = this;
    for (const index of this.plans.keys()) this.boot(index);
    agenda.after(promiseMsOf(this.lease) * (1 + this.dice.uniform()), () => this.strike());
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
    this.fuse.see(nowMs, index, node ? node.lease.rate : this.lease.fallbacks[index]);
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

  /** One fault, and then the next. */
  private strike(): void {
    const { dice, agenda, nodes } = this;
    const index = dice.below(nodes.length);
    const kind = dice.pick(['split', 'split', 'split', 'mute', 'heal', 'crash', 'restart', 'restart']);
    if (kind === 'crash') {
      nodes[index] = undefined;
      this.follow(index, 0);
      agenda.after(this.faultGapMs * dice.uniform(), () => this.boot(index));
    } else if (kind === 'restart') {
      this.boot(index);
    } else {
      const sides = nodes.map((_, node) => kind !== 'heal' && (node === index || dice.chance(0.2)));
      for (const [from, cuts] of this.isCut.entries()) {
        for (const to of cuts.keys())
          cuts[to] = sides[from] !== sides[to] && (kind === 'split' || sides[from]);
      }
    }
    // A broker's wills can tell a host of a fault at once, and a new root then comes soonest.
    if (dice.chance(0.5)) for (const node of nodes.keys()) this.suspectAll(node);
    agenda.after(this.faultGapMs * dice.uniform(), () => this.strike());
  }

  private suspectAll(index: number): void {
    const node = this.nodes[index];
    for (const other of this.nodes.keys()) node?.agent.suspect(node.timer.at(this.agenda.nowMs), other);
    this.follow(index, 0);
  }
}

export function runHostileFleet(seed: number): Tally {
  return new HostileFleet(new Dice(`fleet/${seed}`)).run();
}
