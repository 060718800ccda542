import type { Timed } from '../../src/runtime/radio/paced-agent.ts';

/** `setTimeout` fires at once when asked for longer. */
const TIMEOUT_MS_MAX = 2 ** 31 - 1;

/** Runs an agent in real time. It reads the monotonic clock only, so setting the date disturbs nothing. */
export class AgentLoop {
  private readonly agent: Timed;
  private readonly clockRate: number;
  private readonly acted: () => void;
  private startedAt: number | undefined;
  private timer: NodeJS.Timeout | undefined;
  private wakeAt = Number.POSITIVE_INFINITY;

  /** `acted` is called whenever the agent may have changed. */
  constructor(agent: Timed, clockRate: number, acted: () => void) {
    this.agent = agent;
    this.clockRate = clockRate;
    this.acted = acted;
  }

  /** The agent's clock; 0 while the loop is not running. */
  get now(): number {
    return this.startedAt === undefined ? 0 : Math.floor(this.elapsedMs(this.startedAt));
  }

  start(): void {
    this.startedAt = performance.now();
    this.tick();
  }

  stop(): void {
    this.startedAt = undefined;
    clearTimeout(this.timer);
  }

  /** Lets `input` call the agent with the present time, unless the loop is not running. */
  feed(input: (now: number) => void): void {
    if (this.startedAt === undefined) return;
    input(Math.floor(this.elapsedMs(this.startedAt)));
    // A timer that is already set for earlier stays: an early tick does nothing, and costs less than a new timer.
    const wakeAt = this.agent.nextWake();
    if (wakeAt < this.wakeAt) {
      this.wakeAt = wakeAt;
      const waitMs = Math.ceil((wakeAt - this.elapsedMs(this.startedAt)) / this.clockRate);
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.tick(), Math.min(Math.max(waitMs, 0), TIMEOUT_MS_MAX));
    }
    this.acted();
  }

  private tick(): void {
    this.wakeAt = Number.POSITIVE_INFINITY;
    this.feed((now) => this.agent.tick(now));
  }

  private elapsedMs(startedAt: number): number {
    return (performance.now() - startedAt) * this.clockRate;
  }
}
