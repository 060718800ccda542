import { hashText, scatter } from '../../math/hash.ts';
import { GRID, Random } from '../../math/random.ts';
import type { Network, NetworkEvent } from '../../scenario/scenario.ts';
import { ArcTable } from './arc-table.ts';

const HASH_RANGE = 2 ** 31;

/**
 * What the network does to frames. Failed links, bursts and clock rates follow from the seed, the
 * link and the time alone, so separate processes agree on them without talking.
 */
export class Faults {
  readonly arcs: ArcTable;
  private readonly network: Network;
  private readonly random: Random;
  private readonly failureKey: number;
  private readonly burstKey: number;
  private readonly clockKey: number;
  private readonly delayMinMs: number;
  private readonly delayChoices: number;

  /** Each process of one run names its own `stream`, or all would lose their n-th frames together. */
  constructor(network: Network, seed: number, stream = '') {
    this.network = network;
    this.arcs = new ArcTable(network);
    this.random = new Random(`faults/${seed}/${stream}`);
    this.failureKey = hashText(`failure/${seed}`);
    this.burstKey = hashText(`burst/${seed}`);
    this.clockKey = hashText(`clock/${seed}`);
    this.delayMinMs = Math.round(network.delayMinMs);
    this.delayChoices = Math.round(network.delayMaxMs) - this.delayMinMs + 1;
  }

  /** Takes note of a cut or a heal. Crashes and restarts are for whoever runs the nodes. */
  apply(event: NetworkEvent): void {
    this.arcs.apply(event);
  }

  /** How many copies of a frame that is sent now will arrive. */
  copies(now: number, from: number, to: number): 0 | 1 | 2 {
    const { network, arcs } = this;
    const arc = arcs.find(from, to);
    if (arc < 0 || arcs.cut[arc] === 1) return 0;
    if (network.linkFailure > 0 && this.hasFailed(now, from, to)) return 0;
    if (network.burst !== undefined && this.isInBurst(now, arc, network.burst)) return 0;
    if (arcs.delivery[arc] < 1 && this.random.below(GRID) >= arcs.delivery[arc] * GRID) return 0;
    return network.duplicate > 0 && this.random.below(GRID) < network.duplicate * GRID ? 2 : 1;
  }

  /** How long one copy travels, in whole milliseconds. */
  delayMs(): number {
    return this.delayMinMs + this.random.below(this.delayChoices);
  }

  /** With the chance `corrupt`, flips some bits of one byte in place. */
  damage(bytes: Uint8Array, length: number): void {
    if (this.network.corrupt > 0 && this.random.below(GRID) < this.network.corrupt * GRID) {
      bytes[this.random.below(length)] ^= 1 + this.random.below(255);
    }
  }

  /** Milliseconds on this node's clock for each true one. */
  clockRate(node: number): number {
    return 1 + this.network.clockDrift * ((2 * scatter(this.clockKey ^ scatter(node))) / HASH_RANGE - 1);
  }

  private hasFailed(now: number, from: number, to: number): boolean {
    const link = scatter(scatter(this.failureKey ^ Math.min(from, to)) ^ Math.max(from, to));
    const period = (now / this.network.periodMs) | 0;
    return scatter(link ^ scatter(period)) < this.network.linkFailure * HASH_RANGE;
  }

  // Each slot is silent with the chance `share`, so a spell lasts 1 / (1 − share) slots on average.
  private isInBurst(now: number, arc: number, burst: NonNullable<Network['burst']>): boolean {
    const key = scatter(this.burstKey ^ arc);
    const slot = (now / (burst.lengthMs * (1 - burst.share)) + key / HASH_RANGE) | 0;
    return scatter(key ^ scatter(slot)) < burst.share * HASH_RANGE;
  }
}
