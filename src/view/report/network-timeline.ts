import { ArcTable } from '../../harness/network/arc-table.ts';
import type { NodeView } from '../../harness/node-view.ts';
import { duration, numeral } from '../../harness/numerals.ts';
import type { Snapshot } from '../../harness/snapshot.ts';
import { distance, type Vector } from '../../math/vector.ts';
import type { Network, Scenario } from '../../scenario/scenario.ts';
import { counted, grouped, listed } from '../../scenario/wording.ts';
import { layOut, pairUp } from '../graph-layout.ts';
import type { Block, Condition, MapLink, Moment, Section } from '../page.ts';
import { describeEvent, namesOf } from './progress.ts';

// These bound the size of the file.
const NODES_MAX = 12_000;
const LINKS_MAX = 24_000;
const MOMENTS_MAX = 120;
const ENTRIES_MAX = 100_000;

const CONDITIONS: Condition[] = [
  { label: 'over 10% from the optimum', look: 'far' },
  { label: 'within 10%', look: 'near' },
  { label: 'within 0.1%', look: 'close' },
  { label: 'says converged', look: 'good' },
  { label: 'says partial', look: 'warn' },
  { label: 'has no answer', look: 'bad' },
  { label: 'solving', look: 'unknown' },
  { label: 'down', look: 'dead' },
];
const DIGITS = Object.fromEntries(CONDITIONS.map(({ look }, digit) => [look, digit]));

function lookOf({ up, status, x }: NodeView, optimum: Vector, size: number): Condition['look'] {
  if (!up) return 'dead';
  if (status === 'converged') return 'good';
  if (status === 'partial') return 'warn';
  if (status !== 'solving' && status !== 'budget') return 'bad';
  const error = distance(x, optimum) / size;
  if (Number.isNaN(error)) return 'unknown';
  return error <= 1e-3 ? 'close' : error <= 0.1 ? 'near' : 'far';
}

function linksOf(count: number, { arcs, drop, corrupt, linkFailure, burst }: Network): MapLink[] {
  const spared = (1 - drop) * (1 - corrupt) * (1 - linkFailure) * (1 - (burst?.share ?? 0));
  return pairUp(
    count,
    arcs.map(({ from, to, delivery }) => [from, to, 1 - delivery * spared]),
  );
}

/** At most `count` of `items`, evenly spread, with the first and the last. */
export function spread<Item>(items: Item[], count: number): Item[] {
  if (items.length <= count) return items;
  return Array.from(
    { length: count },
    (_, rank) => items[Math.round((rank * (items.length - 1)) / (count - 1))],
  );
}

interface Keyframe
  extends Pick<Snapshot, 'time' | 'frames' | 'error'>,
    Pick<Moment, 'conditions' | 'parents'> {
  /** How many of the scenario's events have happened. */
  events: number;
}

/** The network through a run, kept at each change. */
export class NetworkTimeline {
  private readonly keyframes: Keyframe[] = [];
  private latest: Keyframe | undefined;

  constructor(private readonly scenario: Scenario) {}

  observe({ time, frames, error, nodes, optimum, size }: Snapshot): void {
    if (nodes.length > NODES_MAX) return;
    const conditions = nodes.map((node) => DIGITS[lookOf(node, optimum, size)]).join('');
    const parents = nodes.map(({ up, parent }) => (up ? parent : -1));
    const events =
      this.scenario.network.events.findLastIndex(({ atMs }) => Math.ceil(atMs) / 1000 <= time) + 1;
    const before = this.latest;
    this.latest = {
      time,
      frames,
      error,
      conditions,
      parents: parents.some((parent) => parent >= 0) ? parents : [],
      events,
    };
    const same = before?.conditions === conditions && before.events === events;
    if (!same || String(before.parents) !== String(this.latest.parents)) this.keyframes.push(this.latest);
  }

  section(): Section {
    const { scenario } = this;
    const { network, ids } = scenario;
    const note = (text: string): Block => ({ kind: 'text', text, severity: 'faint' });
    if (!this.latest)
      return { title: 'Network', blocks: [note(`At most ${counted(NODES_MAX, 'node')} are drawn.`)] };
    const all = linksOf(ids.length, network);
    const links = spread(all, LINKS_MAX);
    const places = network.positions ?? layOut(ids.length, all);
    const map = {
      ids: namesOf(scenario),
      places,
      links,
      conditions: CONDITIONS,
      moments: this.moments([...new Set([...this.keyframes, this.latest])], links),
    };
    const drawn = links.length < all.length ? `, of which ${grouped(links.length)} are drawn` : '';
    const text = `${counted(ids.length, 'node')} and ${counted(all.length, 'link')}${drawn}. The slider steps through the moments at which something changed.`;
    return { title: 'Network', blocks: [note(text), { kind: 'network', map }] };
  }

  private moments(keyframes: Keyframe[], links: MapLink[]): Moment[] {
    const { events } = this.scenario.network;
    const names = namesOf(this.scenario);
    const cuts = events.reduce((sum, event) => sum + (event.kind === 'cut' ? event.arcs.length : 0), 0);
    const room = Math.min(
      MOMENTS_MAX,
      Math.floor(ENTRIES_MAX / (names.length + Math.min(cuts, links.length))),
    );
    const afterFaults = keyframes.filter(
      (keyframe, rank) => keyframe.events > (keyframes[rank - 1]?.events ?? 0),
    );
    const chosen = spread(afterFaults, Math.max(2, room >> 1));
    const kept = new Set([...chosen, ...spread(keyframes, Math.max(2, room - chosen.length))]);

    const arcs = new ArcTable(this.scenario.network);
    let played = 0;
    return keyframes
      .filter((keyframe) => kept.has(keyframe))
      .map(({ time, frames, error, conditions, parents, events: due }) => {
        const faults = events.slice(played, due);
        played = due;
        for (const event of faults) arcs.apply(event);
        const cutLinks = links.flatMap(([from, to], place) =>
          arcs.cut[arcs.find(from, to)] || arcs.cut[arcs.find(to, from)] ? place : [],
        );
        const parts = [`At ${duration(time)}`, counted(frames, 'frame')];
        if (Number.isFinite(error)) parts.push(`error ${numeral(error, 2)}`);
        if (faults.length > 0) parts.push(listed(faults.map((event) => describeEvent(event, names))));
        return {
          caption: parts.join(' · '),
          conditions,
          parents,
          cutLinks,
          fault: faults.length > 0 || undefined,
        };
      });
  }
}
