import { addressOfId } from '../../src/runtime/membership/address.ts';
import { addDigests, memberDigestOf } from '../../src/runtime/status.ts';
import { finalParts, type Network } from './draw-network.ts';
import { range } from './trial.ts';

/** Up to this many nodes, every set of them can be tried. */
export const SEARCHED_NODES_MAX = 12;

/** Finds the set of nodes that a verdict's member digest stands for. */
export class Rosters {
  private readonly known = new Map<number, number[]>();
  private hasSearched = false;

  constructor(private readonly network: Network) {
    for (const nodes of [range(network.count), ...network.parts]) this.known.set(this.digestOf(nodes), nodes);
  }

  /** In a large fleet, it knows only the parts that the events leave, and not those that a tree passes through. */
  find(digest: number): number[] | undefined {
    const { count, links, events } = this.network;
    if (this.known.has(digest)) return this.known.get(digest);
    if (count <= SEARCHED_NODES_MAX) {
      const digests = [0];
      for (const own of range(count).map((node) => this.digestOf([node])))
        digests.push(...digests.map((each) => addDigests(each, own)));
      const set = digests.indexOf(digest, 1);
      if (set > 0)
        this.known.set(
          digest,
          range(count).filter((node) => (set >> node) & 1),
        );
    } else if (!this.hasSearched) {
      this.hasSearched = true;
      const parts = events.flatMap((_, past) => finalParts(count, links, events.slice(0, past), false));
      for (const nodes of parts) this.known.set(this.digestOf(nodes), nodes);
    }
    return this.known.get(digest);
  }

  private digestOf(nodes: number[]): number {
    const addresses = this.network.isOpen ? nodes.map((node) => addressOfId(`${node}`)) : nodes;
    return addresses.map(memberDigestOf).reduce((a, b) => addDigests(a, b));
  }
}
