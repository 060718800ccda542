import type { Place } from '../place.ts';
import type { NetworkEvent } from '../scenario.ts';
import type { NetworkSection } from '../schema/scenario-schema.ts';
import { listed, quote } from '../wording.ts';
import type { Graph } from './graph.ts';
import type { Roster } from './roster.ts';

const ACTIONS = ['crash', 'restart', 'join', 'leave', 'cut', 'cutOneWay', 'split', 'heal'] as const;

function cutArcs(
  pairs: string[][],
  bothWays: boolean,
  roster: Roster,
  graph: Graph,
  place: Place,
): [number, number][] {
  return pairs.flatMap((pair, i): [number, number][] => {
    const [from, to] = pair.map((id) => roster.require(id, place.at(i)));
    const link = graph.neighbours[from].find((neighbour) => neighbour.index === to);
    if (!link || !(bothWays || link.outgoing)) {
      throw place.at(i).error(`there is no link from ${quote(pair[0])} to ${quote(pair[1])} to cut.`);
    }
    return bothWays
      ? [
          [from, to],
          [to, from],
        ]
      : [[from, to]];
  });
}

/** The events in order of time; those at one time stay in the file's order. */
export function planEvents(
  { events: entries, open }: NetworkSection,
  roster: Roster,
  graph: Graph,
  place: Place,
): NetworkEvent[] {
  const events = entries.map((entry, i): NetworkEvent => {
    const actions = ACTIONS.filter((action) => entry[action] !== undefined);
    if (actions.length !== 1)
      throw place.at(i).error(`an event needs exactly one of ${listed(ACTIONS, 'or')}.`);
    const [kind] = actions;
    const here = place.at(i, kind);
    const atMs = Math.round(1000 * entry.at);
    if (kind === 'heal') return { atMs, kind };
    if (kind === 'crash' || kind === 'restart')
      return { atMs, kind, node: roster.require(entry[kind] ?? '', here) };
    if (kind === 'join' || kind === 'leave') {
      if (!open)
        throw here.error(
          `only an open fleet has this event. Set network.open, or use ${kind === 'join' ? 'restart' : 'crash'}.`,
        );
      const node = roster.require(entry[kind] ?? '', here);
      return { atMs, kind: kind === 'join' ? 'restart' : 'crash', node, isAnnounced: true };
    }
    if (kind === 'split') {
      const side = new Set(entry.split?.map((id, j) => roster.require(id, here.at(j))));
      const across = graph.arcs.filter(({ from, to }) => side.has(from) !== side.has(to));
      return { atMs, kind: 'cut', arcs: across.map(({ from, to }) => [from, to]) };
    }
    return { atMs, kind: 'cut', arcs: cutArcs(entry[kind] ?? [], kind === 'cut', roster, graph, here) };
  });
  return events.sort((a, b) => a.atMs - b.atMs);
}

/** The nodes whose first event is a join, and which are therefore absent at the start. */
export function joinersOf(events: readonly NetworkEvent[]): number[] {
  const firsts = new Map(
    events.flatMap((event) => ('node' in event ? [[event.node, event] as const] : [])).reverse(),
  );
  return [...firsts].flatMap(([node, { kind, isAnnounced }]) =>
    kind === 'restart' && isAnnounced ? node : [],
  );
}
