import type { Agent } from '../../src/runtime/agent.ts';
import type { Host } from '../../src/runtime/host.ts';
import type { LinkPlan } from '../../src/runtime/link/link-plan.ts';
import { PacedAgent, type Timed } from '../../src/runtime/radio/paced-agent.ts';
import { airtimeMs, type RadioPlan } from '../../src/runtime/radio/radio-plan.ts';
import { TransmitQueue } from '../../src/runtime/radio/transmit-queue.ts';
import { airtimeOf } from './state/agent-state.ts';
import type { NodeState } from './state/node-state.ts';

/** Where airtime is written down, so that a restart does not renew the allowance. */
export interface AirtimeMemory {
  /** What earlier boots spent, oldest first. */
  earlier(): { agoMs: number; airtimeMs: number }[];
  /** Called before the frame leaves. */
  spend(airtimeMs: number): void;
}

/** A device's radio: it paces all that the agent sends, on whichever link, and counts what leaves. */
export class NodeRadio implements Timed {
  readonly queue: TransmitQueue;
  frames = 0;
  bytes = 0;
  private readonly paced: PacedAgent;
  private memory: AirtimeMemory | undefined;

  constructor(agent: Agent, plan: LinkPlan, radio: RadioPlan, { seed, send }: Host) {
    this.queue = new TransmitQueue(plan, radio, agent.frameBytesMax, seed);
    this.paced = new PacedAgent(agent, this.queue, (to, frame, length) => {
      this.memory?.spend(airtimeMs(radio, length));
      this.frames++;
      this.bytes += length;
      send(to, frame, length);
    });
  }

  /** Call before the start. */
  remember(memory: AirtimeMemory): void {
    this.memory = memory;
    for (const { agoMs, airtimeMs } of memory.earlier()) this.queue.dutyCycle.spend(-agoMs, airtimeMs);
  }

  nextWake(): number {
    return this.paced.nextWake();
  }

  tick(now: number): void {
    this.paced.tick(now);
  }

  state(now: number): NodeState['airtime'] {
    return airtimeOf(this.queue, now);
  }
}
