import type { Agent } from '../agent.ts';
import type { Host } from '../host.ts';
import type { TransmitQueue } from './transmit-queue.ts';

/** What a host's one timer drives: an agent, or an agent with its radio. */
export type Timed = Pick<Agent, 'nextWake' | 'tick'>;

/** An agent whose frames go through a `TransmitQueue`, on a host whose radio takes each frame at once. */
export class PacedAgent implements Timed {
  private now = 0;

  /** The agent's host must push its frames on `queue`. They come out at `send`, and only within `tick`. */
  constructor(
    private readonly agent: Timed & Partial<Pick<Agent, 'share'>>,
    private readonly queue: TransmitQueue,
    private readonly send: Host['send'],
  ) {}

  nextWake(): number {
    // A frame's wait must be counted from the present, which only `tick` is told.
    if (this.queue.isUnscheduled) return this.now;
    const tickAt = Math.min(
      this.queue.tickAt(this.agent.nextWake()),
      this.agent.share?.changesAt ?? Infinity,
    );
    return Math.min(tickAt, Math.ceil(this.queue.dueAt(this.now)));
  }

  tick(now: number): void {
    this.now = now;
    // A lease ends on time, however busy the channel is.
    this.agent.share?.advance(now);
    if (now >= this.agent.nextWake() && this.queue.admitsTick(now)) this.agent.tick(now);
    this.queue.flush(now, this.send);
  }
}
