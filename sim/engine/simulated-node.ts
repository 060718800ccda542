import { blankView, type NodeView, showAgent } from '../../src/harness/node-view.ts';
import type { Agent } from '../../src/runtime/agent.ts';
import type { Host } from '../../src/runtime/host.ts';
import { createAnyAgent } from '../../src/solvers/create-any-agent.ts';
import type { NodePlan } from '../../src/solvers/node-plan.ts';

/** One device through all its boots: its agent, its own clock, and what the observer sees of it. */
export class SimulatedNode {
  readonly view: NodeView;
  /** Undefined while the node is down. */
  agent: Agent | undefined = undefined;
  /** The present agent's count of iterations, as the simulation last read it. */
  iterationsSeen = 0;
  private readonly plan: NodePlan;
  private readonly clockRate: number;
  /** Without drift, the two conversions that each step makes need no floating point. */
  private readonly isExact: boolean;
  private boots = 0;
  private bootedAtMs = 0;
  private earlierGradients = 0;

  /** In an open fleet, `nodeAt` gives the node that has each address. */
  constructor(
    plan: NodePlan,
    clockRate: number,
    private readonly nodeAt?: ReadonlyMap<number, number>,
  ) {
    this.plan = plan;
    this.clockRate = clockRate;
    this.isExact = clockRate === 1;
    this.view = blankView(plan.problem.dimension);
  }

  /** Starts a new agent with nothing in its memory, and its clock at 0. */
  boot(now: number, runSeed: number, send: Host['send']): Agent {
    this.crash();
    const seed = `node/${runSeed}/${this.plan.links.index}/${this.boots++}`;
    this.agent = createAnyAgent(this.plan, { seed, send });
    this.bootedAtMs = now;
    this.iterationsSeen = 0;
    this.view.up = true;
    this.refresh();
    return this.agent;
  }

  crash(): void {
    this.refresh();
    this.earlierGradients = this.view.gradients;
    this.agent = undefined;
    this.view.up = false;
  }

  /** What this node's clock shows at the true time `now`. */
  clockAt(now: number): number {
    const elapsedMs = now - this.bootedAtMs;
    return this.isExact ? elapsedMs : Math.floor(elapsedMs * this.clockRate);
  }

  /** The first true time at which this node's clock shows `clockMs`. */
  timeOf(clockMs: number): number {
    if (this.isExact) return this.bootedAtMs + Math.ceil(clockMs);
    const time = this.bootedAtMs + Math.ceil(clockMs / this.clockRate);
    return this.clockAt(time) < clockMs ? time + 1 : time;
  }

  /** In a share, the true time at which its rate changes if nothing reaches it. */
  get rateChangesAtMs(): number {
    return this.timeOf(this.agent?.share?.changesAt ?? Infinity);
  }

  /** Brings the view up to date. The simulation itself counts iterations and traffic. */
  refresh(): void {
    if (!this.agent) return;
    showAgent(this.view, this.agent);
    if (this.nodeAt) this.view.parent = this.nodeAt.get(this.view.parent) ?? -1;
    this.view.gradients = this.earlierGradients + this.agent.problem.evaluations;
  }
}
