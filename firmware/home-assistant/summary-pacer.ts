import type { NeighbourState, NodeState } from '../node/state/node-state.ts';

/** A sparse fit can have 100,000 variables, and Home Assistant would record the history of each. */
export const VARIABLES_MAX = 64;

export interface DeadBand {
  width: number;
  /** The width is a share of the value last published, and not in the variable's unit. */
  isRelative: boolean;
}

export interface Pace {
  deadBand: DeadBand;
  intervalMs: number;
  heartbeatMs: number;
}

/** The members of a node's state that the entities read, under the same names. */
export interface Summary extends Pick<NodeState, 'status' | 'x' | 'members' | 'sensorFaults' | 'faults'> {
  neighbours: Pick<NeighbourState, 'id' | 'open' | 'trouble'>[];
}

function summarize({ status, x, members, neighbours, sensorFaults, faults }: NodeState): Summary {
  // Every node starts at 0, which is no estimate, and would stay in the recorder's statistics for good.
  const hasNone = status === 'waiting' || (status === 'solving' && x.every((entry) => entry === 0));
  return {
    status,
    x: x.slice(0, VARIABLES_MAX).map((entry) => (hasNone ? null : entry)),
    members,
    neighbours: neighbours.map(({ id, open, trouble }) => ({ id, open, trouble })),
    sensorFaults,
    faults,
  };
}

/** Home Assistant records a row whenever an entity changes. This decides which changes are worth one, and when. */
export class SummaryPacer {
  private readonly pace: Pace;
  private readonly publish: (summary: Summary) => boolean;
  private readonly statusesPublished = new Set<string>();
  private latest: Summary | undefined;
  /** The last summary with a verdict, and when the solver left it. */
  private verdict: Summary | undefined;
  private solvingSince = 0;
  private published: Summary | undefined;
  private publishedAt = 0;
  private exactAt = 0;
  private timer: NodeJS.Timeout | undefined;

  /** `publish` returns false if the summary could not be sent. */
  constructor(pace: Pace, publish: (summary: Summary) => boolean) {
    this.pace = pace;
    this.publish = publish;
  }

  take(state: NodeState): void {
    if (this.latest?.status !== 'solving') this.solvingSince = performance.now();
    this.latest = summarize(state);
    if (state.status !== 'solving') this.verdict = this.latest;
    this.publishIfDue();
  }

  /** Publishes now, changed or not, for a broker that may have lost the last summary. */
  refresh(): void {
    this.published = undefined;
    this.publishIfDue();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.latest = undefined;
  }

  private publishIfDue(): void {
    clearTimeout(this.timer);
    if (!this.latest) return;
    const { intervalMs, heartbeatMs } = this.pace;
    const now = performance.now();
    // With live rows a tree solver is `solving` for a moment after each, which is no news.
    const verdictEndsAt = this.solvingSince + intervalMs;
    const kept = this.latest.status === 'solving' && now < verdictEndsAt ? this.verdict : undefined;
    const { status, x, members } = kept ?? this.latest;
    const exact = { ...this.latest, status, x, members };
    const isHeartbeat = !this.published || now >= this.exactAt + heartbeatMs;
    const isFirstOfStatus = !this.statusesPublished.has(status);
    const next = isHeartbeat || isFirstOfStatus ? exact : { ...exact, x: this.withinDeadBand(x) };
    const isDue = isHeartbeat || JSON.stringify(next) !== JSON.stringify(this.published);
    const allowedAt = !this.published || isFirstOfStatus ? now : this.publishedAt + intervalMs;

    let wakeAt = allowedAt;
    if (isDue && now >= allowedAt) {
      // The state is taken again within seconds, and that is the retry.
      if (!this.publish(next)) return;
      this.published = next;
      this.publishedAt = now;
      this.statusesPublished.add(status);
      if (next === exact) this.exactAt = now;
    }
    if (!isDue || now >= allowedAt) wakeAt = this.exactAt + heartbeatMs;
    if (kept) wakeAt = Math.min(wakeAt, verdictEndsAt);
    this.timer = setTimeout(() => this.publishIfDue(), Math.ceil(wakeAt - now)).unref();
  }

  /** Each entry keeps its published value until it leaves the band, so one that moves costs no rows for the others. */
  private withinDeadBand(x: Summary['x']): Summary['x'] {
    const { width, isRelative } = this.pace.deadBand;
    return x.map((entry, i) => {
      const shown = this.published?.x[i] ?? null;
      if (entry === null || shown === null) return entry;
      return Math.abs(entry - shown) > (isRelative ? width * Math.abs(shown) : width) ? entry : shown;
    });
  }
}
