import type { Network, NetworkEvent } from '../../scenario/scenario.ts';

/** The network's arcs, numbered in order of sender and then receiver, and which of them are cut. */
export class ArcTable {
  /** The arcs out of node n are `starts[n]` up to `starts[n + 1]`. */
  readonly starts: Int32Array;
  readonly receivers: Int32Array;
  /** The chance that a frame on each arc is not lost. */
  readonly delivery: Float64Array;
  readonly cut: Uint8Array;

  constructor(network: Network) {
    const arcs = [...network.arcs].sort((a, b) => a.from - b.from || a.to - b.to);
    const senders = arcs.length > 0 ? arcs[arcs.length - 1].from + 1 : 0;
    this.starts = new Int32Array(senders + 1);
    for (const { from } of arcs) this.starts[from + 1]++;
    for (let node = 0; node < senders; node++) this.starts[node + 1] += this.starts[node];
    this.receivers = Int32Array.from(arcs, (arc) => arc.to);
    this.delivery = Float64Array.from(arcs, (arc) => arc.delivery * (1 - network.drop));
    this.cut = new Uint8Array(arcs.length);
  }

  /** The arc's number, or −1 if there is none. */
  find(from: number, to: number): number {
    if (from < 0 || from + 1 >= this.starts.length) return -1;
    let low = this.starts[from];
    let high = this.starts[from + 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      const receiver = this.receivers[middle];
      if (receiver === to) return middle;
      if (receiver < to) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  apply(event: NetworkEvent): void {
    if (event.kind === 'heal') this.cut.fill(0);
    if (event.kind !== 'cut') return;
    for (const [from, to] of event.arcs) {
      const arc = this.find(from, to);
      if (arc >= 0) this.cut[arc] = 1;
    }
  }

  /** Whether a frame can get from one node to the other at all. */
  carries(from: number, to: number): boolean {
    const arc = this.find(from, to);
    return arc >= 0 && this.cut[arc] === 0 && this.delivery[arc] > 0;
  }
}
