import { layOut, pairUp } from '../../src/view/graph-layout.ts';
import type { Condition, MapLink, NetworkMap, Point } from '../../src/view/page.ts';
import { severityOf } from './node-table.ts';
import type { WatchedNode } from './watched-fleets.ts';

const STRANGERS_MAX = 1000;
const DIRECTIONS_MAX = 20_000;

const CONDITIONS: Condition[] = [
  { label: 'converged', look: 'good' },
  { label: 'partial answer', look: 'warn' },
  { label: 'no answer', look: 'bad' },
  { label: 'solving', look: 'near' },
  { label: 'not heard from', look: 'unknown' },
  { label: 'offline or silent', look: 'dead' },
];

function conditionOf(node: WatchedNode | undefined): number {
  const status = node?.presence === 'online' ? node.state?.status : undefined;
  const absent = node === undefined || node.presence === 'unconfirmed' ? 'unknown' : 'dead';
  const look = status === undefined ? absent : (severityOf(status) ?? 'near');
  return CONDITIONS.findIndex((condition) => condition.look === look);
}

/** The network as the nodes report it. They keep their places until the graph changes. */
export class LiveMap {
  private graph = '';
  private places: Point[] = [];

  draw(nodes: WatchedNode[]): NetworkMap {
    const indices = new Map(nodes.map(({ id }, index) => [id, index]));
    const directions: MapLink[] = [];
    const closed = new Set<string>();
    for (const [from, { state, presence }] of nodes.entries()) {
      for (const { id, open, loss } of state?.neighbours ?? []) {
        // A neighbour on a serial link may have no way to the broker.
        if (!indices.has(id) && indices.size < nodes.length + STRANGERS_MAX) indices.set(id, indices.size);
        const to = indices.get(id) ?? from;
        if (to === from || directions.length === DIRECTIONS_MAX) continue;
        directions.push([from, to, presence === 'online' ? loss : 0]);
        if (presence === 'online' && !open) closed.add(`${from} ${to}`).add(`${to} ${from}`);
      }
    }
    const ids = [...indices.keys()];
    const links = pairUp(ids.length, directions).map(([from, to, loss]): MapLink => [from, to, loss]);
    const graph = `${ids.length} ${links.map(([from, to]) => [from, to])}`;
    if (graph !== this.graph) this.places = layOut(ids.length, links);
    this.graph = graph;

    const conditions = ids.map((_, index) => conditionOf(nodes[index]));
    const alive = (index: number): boolean => CONDITIONS[conditions[index]].look !== 'dead';
    const parents = nodes.map(({ state, presence }) =>
      presence === 'online' && typeof state?.parent === 'string' ? (indices.get(state.parent) ?? -1) : -1,
    );
    const cutLinks = links.flatMap(([from, to], place) =>
      closed.has(`${from} ${to}`) && alive(from) && alive(to) ? place : [],
    );
    const moment = { caption: 'As the nodes report it', conditions: conditions.join(''), parents, cutLinks };
    return { ids, places: this.places, links, conditions: CONDITIONS, moments: [moment] };
  }
}
