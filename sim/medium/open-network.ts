import type { Faults } from '../../src/harness/network/faults.ts';
import { Random } from '../../src/math/random.ts';
import type { NetworkEvent } from '../../src/scenario/scenario.ts';
import { IdealLinks } from './ideal-links.ts';
import type { Medium, MediumPort } from './medium.ts';

// As on UDP: how long a silence takes to be noticed, and the longest gap between beacons.
const SILENCE_MS = 9000;
const BEACON_MS_MAX = 10_000;

/** What the simulation adds to its port for an open fleet. */
export interface OpenPort extends MediumPort {
  /** Tells a node that the one with this address has come, or gone. */
  announce(node: number, address: number, isPresent: boolean): void;
}

/**
 * The network of an open fleet: frames go by address, and nodes learn of each other as from a broker's
 * availability topics. Those announcements are late but never lost, and are not counted as frames.
 */
export class OpenNetwork implements Medium {
  readonly collisions = undefined;
  private readonly links: IdealLinks;
  private readonly nodeAt: Map<number, number>;
  private readonly random: Random;
  private readonly boots: Int32Array;
  /** For each pair, as hearer × count + subject: the boot of which the hearer was told last, or 0. */
  private readonly told: Int32Array;
  /** The pairs to look at, by time. */
  private readonly due = new Map<number, number[]>();
  private dueAt = Infinity;

  constructor(
    private readonly port: OpenPort,
    private readonly faults: Faults,
    private readonly addresses: number[],
    seed: number,
  ) {
    this.links = new IdealLinks(port);
    this.nodeAt = new Map(addresses.map((address, node) => [address, node]));
    this.random = new Random(`announcements/${seed}`);
    this.boots = new Int32Array(addresses.length);
    this.told = new Int32Array(addresses.length ** 2);
  }

  send(now: number, from: number, to: number, frame: Uint8Array, length: number): void {
    this.links.send(now, from, this.nodeAt.get(to) ?? -1, frame, length);
  }

  admitsTick(): boolean {
    return true;
  }

  reset(): void {}

  booted(now: number, node: number): void {
    const count = this.addresses.length;
    this.boots[node]++;
    this.told.fill(0, node * count, (node + 1) * count);
    for (let other = 0; other < count; other++) {
      if (!this.port.isUp(other)) continue;
      this.schedule(now, other, node);
      this.schedule(now, node, other);
    }
  }

  happened(now: number, event: NetworkEvent): void {
    const nodes = [...this.addresses.keys()];
    if (event.kind === 'crash') {
      for (const other of nodes) this.schedule(event.isAnnounced ? now : now + SILENCE_MS, other, event.node);
    } else if (event.kind === 'cut') {
      for (const [from, to] of event.arcs) {
        this.schedule(now + SILENCE_MS, from, to);
        this.schedule(now + SILENCE_MS, to, from);
      }
    } else if (event.kind === 'heal') {
      for (const subject of nodes) {
        const beaconAt = now + this.random.below(BEACON_MS_MAX);
        for (const hearer of nodes) this.schedule(beaconAt, hearer, subject);
      }
    }
  }

  advance(now: number): void {
    if (now < this.dueAt) return;
    const times = [...this.due.keys()].sort((a, b) => a - b);
    for (const time of times.filter((time) => time <= now)) {
      for (const pair of this.due.get(time) ?? []) this.tell(pair);
      this.due.delete(time);
    }
    this.dueAt = times.find((time) => time > now) ?? Infinity;
    if (this.dueAt < Infinity) this.port.wakeAt(this.dueAt);
  }

  private schedule(sentAt: number, hearer: number, subject: number): void {
    if (hearer === subject) return;
    const time = sentAt + Math.max(1, this.faults.delayMs());
    const pairs = this.due.get(time) ?? [];
    pairs.push(hearer * this.addresses.length + subject);
    this.due.set(time, pairs);
    if (time >= this.dueAt) return;
    this.dueAt = time;
    this.port.wakeAt(time);
  }

  private tell(pair: number): void {
    const { port, addresses } = this;
    const { arcs } = this.faults;
    const [hearer, subject] = [Math.floor(pair / addresses.length), pair % addresses.length];
    const isReached = port.isUp(subject) && arcs.carries(hearer, subject) && arcs.carries(subject, hearer);
    const boot = isReached ? this.boots[subject] : 0;
    if (!port.isUp(hearer) || this.told[pair] === boot) return;
    this.told[pair] = boot;
    port.announce(hearer, addresses[subject], isReached);
  }
}
