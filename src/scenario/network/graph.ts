import type { NeighbourPlan } from '../../runtime/link-plan.ts';
import type { Arc } from '../scenario.ts';

/** Who can send to whom. */
export class Graph {
  /** For each node, in rising order of index. */
  readonly neighbours: NeighbourPlan[][];

  constructor(
    count: number,
    readonly arcs: Arc[],
  ) {
    const ends: NeighbourPlan[][] = Array.from({ length: count }, () => []);
    for (const { from, to } of arcs) {
      ends[from].push({ index: to, outgoing: true, incoming: false });
      ends[to].push({ index: from, outgoing: false, incoming: true });
    }
    this.neighbours = ends.map((list) => {
      const merged: NeighbourPlan[] = [];
      for (const end of list.sort((a, b) => a.index - b.index)) {
        const last = merged.at(-1);
        if (last?.index === end.index) last.outgoing = last.incoming = true;
        else merged.push(end);
      }
      return merged;
    });
  }

  /** The groups of nodes that can all reach each other, largest first: Kosaraju's two searches. */
  parts(links: 'both ways' | 'any'): number[][] {
    const twoWay = (link: NeighbourPlan): boolean => link.outgoing && link.incoming;
    const everyone = this.neighbours.map((_, node) => node);
    if (links === 'both ways') return this.search(everyone, twoWay).sort((a, b) => b.length - a.length);
    const finished = this.search(everyone, (link) => link.outgoing).flat();
    return this.search(finished.reverse(), (link) => link.incoming).sort((a, b) => b.length - a.length);
  }

  /** For each root not yet seen, the new nodes that it reaches, in the order in which the search leaves them. */
  private search(roots: number[], usable: (link: NeighbourPlan) => boolean): number[][] {
    const tried = new Int32Array(roots.length).fill(-1);
    const trees: number[][] = [];
    for (const root of roots) {
      if (tried[root] >= 0) continue;
      const tree: number[] = [];
      const path = [root];
      tried[root] = 0;
      while (path.length > 0) {
        const node = path[path.length - 1];
        const link = this.neighbours[node].at(tried[node]++);
        if (link === undefined) {
          tree.push(node);
          path.pop();
        } else if (usable(link) && tried[link.index] < 0) {
          tried[link.index] = 0;
          path.push(link.index);
        }
      }
      trees.push(tree);
    }
    return trees;
  }
}
