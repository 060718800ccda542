import { addsIterations } from '../../src/harness/limits.ts';
import { blankView, type NodeView } from '../../src/harness/node-view.ts';
import type { NodePlan } from '../../src/solvers/node-plan.ts';
import { NodeProcess, type ProcessListener } from './node-process.ts';
import type { Setup } from './orders.ts';

/** One node through all its boots. */
export class SupervisedNode {
  /** The latest boot, which may have ended. */
  process: NodeProcess;
  private readonly plan: NodePlan;
  private readonly setup: Setup;
  private readonly listener: ProcessListener;
  /** What the boots before that one spent. */
  private earlier: NodeView;

  constructor(plan: NodePlan, setup: Setup, listener: ProcessListener) {
    this.plan = plan;
    this.setup = setup;
    this.listener = listener;
    this.earlier = blankView(plan.problem.dimension);
    this.process = new NodeProcess(setup, listener);
  }

  get view(): NodeView {
    const { earlier, plan } = this;
    const present = this.process.view ?? blankView(plan.problem.dimension);
    return {
      ...present,
      up: this.process.stage !== 'ended',
      iterations: addsIterations(plan.solver.name)
        ? earlier.iterations + present.iterations
        : Math.max(earlier.iterations, present.iterations),
      gradients: earlier.gradients + present.gradients,
      frames: earlier.frames + present.frames,
      bytes: earlier.bytes + present.bytes,
      airtimeMs: earlier.airtimeMs + present.airtimeMs,
    };
  }

  /** Call once the last boot has ended. */
  reboot(): void {
    this.earlier = this.view;
    this.setup.boot++;
    this.process = new NodeProcess(this.setup, this.listener);
  }
}
