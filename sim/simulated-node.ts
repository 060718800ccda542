import type { NodeView } from '../src/fleet/node-view.ts';
import type { Agent } from '../src/runtime/agent.ts';
import type { Host } from '../src/runtime/host.ts';
import { createAgent } from '../src/solvers/create-agent.ts';
import type { NodePlan } from '../src/solvers/node-plan.ts';

/** One device through all its boots: its agent, its own clock, and what the observer sees of it. */
export class SimulatedNode {
  readonly view: NodeView;
  /** Undefined while the node is down. */
  agent: Agent | undefined = undefined;
  /** The present agent's count of iterations, as the simulation last read it. */
  iterationsSeen = 0;
  private readonly plan: NodePlan;
  private readonly clockRate: number;
  private boots = 0;
  private bootedAtMs = 0;
  private earlierGradients = 0;

  constructor(plan: NodePlan, clockRate: number) {
    this.plan = plan;
    this.clockRate = clockRate;
    this.view = {
      up: true,
      x: new Float64Array(plan.problem.dimension),
      status: 'solving',
      members: 0,
      cover: 0,
      named: [],
      parent: -1,
      iterations: 0,
      gradients: 0,
      frames: 0,
      bytes: 0,
    };
  }

  /** Starts a new agent with nothing in its memory, and its clock at 0. */
  boot(now: number, runSeed: number, send: Host['send']): Agent {
    this.crash();
    const seed = `node/${runSeed}/${this.plan.links.index}/${this.boots++}`;
    this.agent = createAgent(this.plan, { seed, send });
    this.bootedAtMs = now;
    this.iterationsSeen = 0;
    this.view.up = true;
    this.view.x = this.agent.standing.x;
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
    return Math.floor((now - this.bootedAtMs) * this.clockRate);
  }

  /** The first true time at which this node's clock shows `clockMs`. */
  timeOf(clockMs: number): number {
    const time = this.bootedAtMs + Math.ceil(clockMs / this.clockRate);
    return this.clockAt(time) < clockMs ? time + 1 : time;
  }

  /** Brings the view up to date. Its estimate is the agent's own array, and the simulation counts its traffic. */
  refresh(): void {
    const { agent, view } = this;
    if (!agent) return;
    const { standing } = agent;
    view.status = standing.status;
    view.members = standing.members;
    view.cover = standing.cover;
    view.parent = agent.parent;
    view.gradients = this.earlierGradients + agent.problem.evaluations;
    if (view.named.length + standing.namedCount > 0) {
      view.named = Array.from(standing.named.subarray(0, standing.namedCount));
    }
  }
}
