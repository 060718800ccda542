import type { NeighbourPlan } from '../../runtime/link/link-plan.ts';
import type { Arc } from '../scenario.ts';
import { partsOf } from './parts.ts';

/** Who can send to whom. */
export class Graph {
  /** For each node, in rising order of index. */
  readonly neighbours: NeighbourPlan[][];
  private readonly known: { 'both ways'?: number[][]; any?: number[][] } = {};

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

  neighboursWithDegrees(): NeighbourPlan[][] {
    const degrees = this.neighbours.map((list) => list.filter((end) => end.outgoing && end.incoming).length);
    return this.neighbours.map((list) => list.map((end) => ({ ...end, degree: degrees[end.index] })));
  }

  /** The groups of nodes that can all reach each other, largest first. */
  parts(links: 'both ways' | 'any'): number[][] {
    const twoWay = (neighbours: NeighbourPlan[], from: number): Arc[] =>
      neighbours
        .filter((link) => link.outgoing && link.incoming)
        .map((link) => ({ from, to: link.index, delivery: 1 }));
    this.known[links] ??= partsOf(
      [...this.neighbours.keys()],
      links === 'any' ? this.arcs : this.neighbours.flatMap(twoWay),
    ).sort((a, b) => b.length - a.length);
    return this.known[links];
  }
}
