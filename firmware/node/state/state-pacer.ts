import { newsIn } from './agent-state.ts';
import { HEARTBEAT_S, type NodeState } from './node-state.ts';

/** The least gap between two looks at the state. */
const GAP_MS_MIN = 250;
/** A state with thousands of variables is long, and is spaced out to this rate. */
const CHARACTERS_A_MS = 50;
/** Early enough that timers and the network do not make the heartbeat late. */
const HEARTBEAT_MS = 900 * HEARTBEAT_S;

/** Tells a node's state when it changes, but not too often, and at every heartbeat. */
export class StatePacer {
  private readonly read: () => NodeState;
  private readonly tell: (state: NodeState) => void;
  private readonly heartbeat: NodeJS.Timeout;
  private look: NodeJS.Timeout | undefined;
  private lookedAt = Number.NEGATIVE_INFINITY;
  private news = '';
  private isOwed = false;
  private stopped = false;

  constructor(read: () => NodeState, tell: (state: NodeState) => void) {
    this.read = read;
    this.tell = tell;
    this.heartbeat = setInterval(() => this.insist(), HEARTBEAT_MS);
  }

  /** The state may have changed. */
  stir(): void {
    if (this.look || this.stopped) return;
    const gapMs = Math.min(Math.max(GAP_MS_MIN, this.news.length / CHARACTERS_A_MS), HEARTBEAT_MS);
    const waitMs = Math.max(0, this.lookedAt + gapMs - performance.now());
    this.look = setTimeout(() => this.tellIfDue(), Math.ceil(waitMs));
  }

  /** Tells the state soon, changed or not. */
  insist(): void {
    this.isOwed = true;
    this.stir();
  }

  /** Tells the state a last time. */
  stop(): void {
    this.stopped = true;
    clearInterval(this.heartbeat);
    clearTimeout(this.look);
    this.tell(this.read());
  }

  private tellIfDue(): void {
    this.look = undefined;
    this.lookedAt = performance.now();
    const state = this.read();
    const news = newsIn(state);
    if (news === this.news && !this.isOwed) return;
    this.news = news;
    this.isOwed = false;
    this.tell(state);
  }
}
