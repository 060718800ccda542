import { LIMITS } from '../limits.ts';
import type { Loading } from '../loading.ts';
import type { Place } from '../place.ts';
import type { Arc, Network } from '../scenario.ts';
import type { NetworkSection } from '../schema/scenario-schema.ts';
import { counted, grouped, listed, quote } from '../wording.ts';
import { planEvents } from './events.ts';
import { Graph } from './graph.ts';
import { readLinkTable } from './link-table.ts';
import { planRadio } from './radio.ts';
import { Roster } from './roster.ts';
import { drawGeometric, type Edge, layOut } from './topology.ts';

const PERIOD_S = 0.1;

interface LinkedNodes {
  roster: Roster;
  graph: Graph;
  positions?: Network['positions'];
}

function rosterOf(nodes: number | string[], place: Place): Roster {
  if (typeof nodes === 'number') return new Roster(Array.from({ length: nodes }, (_, i) => String(i + 1)));
  if (nodes.length === 0) throw place.error('a fleet needs at least one node.');
  place.requireDistinct(nodes);
  return new Roster(nodes);
}

function* bothWays(edges: Iterable<Edge>): Generator<Arc> {
  for (const [a, b] of edges) {
    yield { from: a, to: b, delivery: 1 };
    yield { from: b, to: a, delivery: 1 };
  }
}

function graphWithinLimits({ ids }: Roster, source: Iterable<Arc>, place: Place): Graph {
  if (ids.length > LIMITS.nodes)
    throw place.error(`there are more than the limit of ${counted(LIMITS.nodes, 'node')}.`);
  const arcs: Arc[] = [];
  for (const arc of source) {
    if (arcs.push(arc) > LIMITS.arcs) {
      throw place.error(
        `there are more than the limit of ${grouped(LIMITS.arcs)} links, counting each direction.`,
      );
    }
  }
  const graph = new Graph(ids.length, arcs);
  const crowded = graph.neighbours.findIndex((list) => list.length > LIMITS.neighbours);
  if (crowded >= 0) {
    throw place.error(
      `node ${quote(ids[crowded])} has more than the limit of ${counted(LIMITS.neighbours, 'neighbour')}.`,
    );
  }
  return graph;
}

function wire(
  { topology, nodes, radius, links }: NetworkSection,
  place: Place,
  loading: Loading,
): LinkedNodes {
  const roster = nodes === undefined ? undefined : rosterOf(nodes, place.at('nodes'));
  if ((radius !== undefined) !== (topology === 'geometric')) {
    throw place.at('radius').error('"topology: geometric" needs a radius, and no other network takes one.');
  }
  if (links !== undefined) {
    if (topology !== undefined) throw place.at('links').error('give either "topology" or "links", not both.');
    const table = readLinkTable(links, roster, place.at('links'), loading);
    return { roster: table.roster, graph: graphWithinLimits(table.roster, table.arcs, place.at('links')) };
  }
  if (topology === undefined || roster === undefined)
    throw place.error('give "topology" and "nodes", a table of "links", or "open: true".');
  const count = roster.ids.length;
  const link = (edges: Iterable<Edge>): Graph =>
    graphWithinLimits(roster, bothWays(edges), place.at('topology'));
  const placement =
    topology === 'geometric' ? drawGeometric(count, radius ?? 0, link) : layOut(topology, count);
  if (placement === undefined) {
    const enough = Math.sqrt((Math.log(count) + 3) / count / 2).toPrecision(2);
    throw place
      .at('radius')
      .error(
        `${radius} is too short to connect ${counted(count, 'node')} in the unit square. Try ${enough}.`,
      );
  }
  return { roster, graph: link(placement.edges), positions: placement.positions };
}

export function planNetwork(
  section: NetworkSection,
  place: Place,
  loading: Loading,
): LinkedNodes & { network: Network } {
  const { roster, graph, positions } = wire(section, place, loading);
  const { drop, duplicate, corrupt, delay, linkFailure, burst, clockDrift } = section;
  for (const key of ['delay', 'start'] as const) {
    const { min, max } = section[key];
    if (min > max) throw place.at(key).error(`min (${min}) is above max (${max}).`);
  }
  const apart = graph
    .parts('any')
    .slice(1)
    .flat()
    .sort((a, b) => a - b);
  if (apart.length > 0) {
    const names = listed(apart.map((node) => quote(roster.ids[node])));
    loading.warnings.push(
      place.at('links').says(`no path leads both to and from ${names}, so the fleet is partitioned.`),
    );
  }
  const network: Network = {
    arcs: graph.arcs,
    positions,
    periodMs: Math.round(1000 * (section.period ?? PERIOD_S)),
    radio: section.radio && planRadio(section.radio, section.mtu, place),
    startMinMs: Math.round(1000 * section.start.min),
    startMaxMs: Math.round(1000 * section.start.max),
    drop,
    duplicate,
    corrupt,
    delayMinMs: 1000 * delay.min,
    delayMaxMs: 1000 * delay.max,
    linkFailure,
    burst: burst && { share: burst.share, lengthMs: 1000 * burst.length },
    clockDrift,
    events: planEvents(section, roster, graph, place.at('events')),
  };
  return { roster, graph, network };
}
