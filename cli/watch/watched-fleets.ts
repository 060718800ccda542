import { clipped } from '../../src/harness/numerals.ts';
import { readState, type ShownState, TEXT_MAX } from './read-state.ts';

const NODES_MAX = 10_000;
const FLEETS_MAX = 100;

/** How long to wait for a node whose own heartbeat is unknown. */
const HEARTBEAT_GUESS_S = 60;

/**
 * Only `online` rests on a message sent since the watch began. `unconfirmed` is the wait for the first such
 * message, and `silent` means that one is overdue.
 */
export type Presence = 'online' | 'offline' | 'unconfirmed' | 'silent';

export interface WatchedNode {
  id: string;
  presence: Presence;
  state?: ShownState;
  /** Why the latest message on the state topic could not be read. */
  unreadable?: string;
  /** Seconds since the state arrived. */
  age: number;
  /** The broker had kept the state, so it is older than `age` by an unknown amount. */
  stored: boolean;
}

export interface WatchedFleet {
  name: string;
  nodes: WatchedNode[];
}

interface Sighting {
  state?: ShownState;
  unreadable?: string;
  arrivedMs: number;
  stored: boolean;
  offline: boolean;
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

/** What is known of every node that has shown itself, and how far that can be trusted now. */
export class WatchedFleets {
  /** Why no news can arrive just now. */
  outage: string | undefined;
  private overflowed = false;
  private count = 0;
  private readonly fleets = new Map<string, Map<string, Sighting>>();

  constructor(private readonly clockMs: () => number = () => performance.now()) {}

  /** What a view must say above all else. */
  get notices(): string[] {
    const overflow = `only the first ${NODES_MAX} nodes of ${FLEETS_MAX} fleets are shown; use --fleet NAME`;
    return [...(this.outage ? [this.outage] : []), ...(this.overflowed ? [overflow] : [])];
  }

  takeState(fleet: string, id: string, message: unknown, stored = false): void {
    const node = this.sightingOf(fleet, id);
    if (!node) return;
    const state = readState(message);
    node.unreadable = typeof state === 'string' ? state : undefined;
    // A bridge between brokers repeats stored messages without their retain flag.
    if (typeof state === 'string' || JSON.stringify(state) === JSON.stringify(node.state)) return;
    const advanced = !stored && state.boot === node.state?.boot && state.uptime > node.state.uptime;
    Object.assign(node, { state, stored, arrivedMs: this.clockMs(), offline: node.offline && !advanced });
  }

  takeAvailability(fleet: string, id: string, online: boolean): void {
    const node = this.sightingOf(fleet, id);
    if (!node) return;
    // What a node said before it went offline does not vouch for it once it is back.
    if (node.offline && online) node.stored = true;
    node.offline = !online;
  }

  /** Its retained messages were deleted, as when a device is retired. */
  forget(fleet: string, id: string): void {
    const nodes = this.fleets.get(clipped(fleet, TEXT_MAX));
    if (nodes?.delete(clipped(id, TEXT_MAX))) this.count--;
    if (nodes?.size === 0) this.fleets.delete(clipped(fleet, TEXT_MAX));
  }

  list(): WatchedFleet[] {
    const nowMs = this.clockMs();
    const nodeOf = ([id, { state, unreadable, arrivedMs, stored, offline }]: [
      string,
      Sighting,
    ]): WatchedNode => {
      const age = (nowMs - arrivedMs) / 1000;
      const overdue = age > 1.5 * (state?.heartbeat ?? HEARTBEAT_GUESS_S) + 1;
      const unsure = stored || this.outage !== undefined;
      const presence = offline
        ? 'offline'
        : overdue && !this.outage
          ? 'silent'
          : unsure
            ? 'unconfirmed'
            : 'online';
      return { id, presence, state, unreadable, age, stored };
    };
    return [...this.fleets]
      .map(([name, nodes]) => ({ name, nodes: [...nodes].map(nodeOf).sort((a, b) => byName(a.id, b.id)) }))
      .sort((a, b) => byName(a.name, b.name));
  }

  private sightingOf(fleet: string, id: string): Sighting | undefined {
    const [name, key] = [clipped(fleet, TEXT_MAX), clipped(id, TEXT_MAX)];
    const nodes = this.fleets.get(name) ?? new Map<string, Sighting>();
    if (nodes.has(key)) return nodes.get(key);
    if (this.count === NODES_MAX || (nodes.size === 0 && this.fleets.size === FLEETS_MAX)) {
      this.overflowed = true;
      return undefined;
    }
    this.count++;
    this.fleets.set(name, nodes.set(key, { arrivedMs: this.clockMs(), stored: true, offline: false }));
    return nodes.get(key);
  }
}
