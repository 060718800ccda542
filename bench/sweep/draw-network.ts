import type { Dice } from './dice.ts';
import type { RadioSettings } from './duty-cycle-audit.ts';

// Nodes are numbered from 0, and those numbers are also their ids in the trial's files.

export interface Link {
  from: number;
  to: number;
  delivery: number;
}

export interface Event {
  at: number;
  crash?: number;
  restart?: number;
  join?: number;
  leave?: number;
  split?: number[];
  cut?: number[][];
  cutOneWay?: number[][];
  heal?: true;
}

export interface Network {
  count: number;
  links: Link[];
  /** Then `links` holds every pair, and the nodes choose among them. */
  isOpen?: boolean;
  weather: Record<string, unknown>;
  radio?: RadioSettings;
  events: Event[];
  /** The sets of nodes that can reach each other after the last event. */
  parts: number[][];
}

/** A random tree, or for one-way links a ring, with some more links across it. */
export function drawLinks(dice: Dice, count: number, oneWay: boolean): Link[] {
  const links = new Map<string, Link>();
  const uneven = dice.chance(0.3);
  const join = (from: number, to: number): void => {
    const delivery = uneven && dice.chance(0.5) ? dice.between(0.4, 1) : 1;
    if (from !== to) links.set(`${from},${to}`, { from, to, delivery });
  };
  const joinBothWays = (a: number, b: number): void => {
    join(a, b);
    join(b, a);
  };
  const parentOf = dice.pick([(node: number) => node - 1, () => 0, (node: number) => dice.below(node)]);
  for (let node = 0; node < count; node++) {
    if (oneWay) join(node, (node + 1) % count);
    else if (node > 0) joinBothWays(node, parentOf(node));
  }
  for (let extra = dice.below(2 * count); extra > 0; extra--) {
    (oneWay || dice.chance(0.1) ? join : joinBothWays)(dice.below(count), dice.below(count));
  }
  return [...links.values()];
}

/** The faults that never stop. */
export function drawWeather(dice: Dice): Record<string, unknown> {
  const share = dice.pick([0, 0.3, 0.3, 0.6]);
  return {
    drop: dice.maybe(1.5 * share, () => dice.between(0, 0.5)),
    duplicate: dice.maybe(share, () => dice.between(0, 0.5)),
    corrupt: dice.maybe(share, () => dice.between(0, 0.2)),
    delay: dice.maybe(share, () => ({ min: 0.001, max: dice.logBetween(0.002, 0.5) })),
    linkFailure: dice.maybe(share / 2, () => dice.between(0, 0.5)),
    burst: dice.maybe(share / 2, () => ({ share: dice.between(0, 0.3), length: dice.logBetween(0.05, 3) })),
    clockDrift: dice.maybe(share, () => dice.logBetween(0.0001, 0.1)),
    mtu: dice.maybe(0.4, () => dice.pick([48, 48, 57, 64, 84, 240])),
  };
}

/** Crashes, reboots, cuts and flapping, at gaps from a millisecond to `gapMax` seconds. */
export function drawEvents(dice: Dice, count: number, links: Link[], gapMax: number): Event[] {
  const events: Event[] = [];
  let at = 0;
  const add = (action: Omit<Event, 'at'>, gap = dice.logBetween(0.001, gapMax)): void => {
    at = Number((at + gap).toFixed(3));
    events.push({ at, ...action });
  };
  const someLinks = (): number[][] =>
    Array.from({ length: 1 + dice.below(3) }, () => dice.pick(links)).map(({ from, to }) => [from, to]);
  const drawFault = (): [fault: Omit<Event, 'at'>, cure: Omit<Event, 'at'>] => {
    const node = dice.below(count);
    if (links.length === 0 || dice.chance(0.6)) return [{ crash: node }, { restart: node }];
    return [dice.chance(0.6) ? { cut: someLinks() } : { cutOneWay: someLinks() }, { heal: true }];
  };

  const cures: Omit<Event, 'at'>[] = [];
  for (let faults = dice.below(6); faults > 0; faults--) {
    const [fault, cure] = drawFault();
    const flapGap = dice.logBetween(0.01, gapMax / 10);
    for (let flaps = dice.chance(0.1) ? dice.below(10) : 0; flaps > 0; flaps--) {
      add(fault, flapGap);
      add(cure, flapGap);
    }
    add(fault);
    if (dice.chance(0.4)) add(cure);
    else if (dice.chance(0.6)) cures.push(cure);
  }
  for (const cure of cures) add(cure);
  return events;
}

/** The sets of nodes that can all reach each other after the last event, by Warshall's closure. */
export function finalParts(count: number, links: Link[], events: Event[], oneWay: boolean): number[][] {
  const up = new Set(Array.from({ length: count }, (_, node) => node));
  const cut = new Set<string>();
  for (const event of events) {
    if (event.crash !== undefined) up.delete(event.crash);
    if (event.restart !== undefined) up.add(event.restart);
    if (event.leave !== undefined) up.delete(event.leave);
    if (event.join !== undefined) up.add(event.join);
    for (const { from, to } of event.split ? links : [])
      if (event.split?.includes(from) !== event.split?.includes(to)) cut.add(`${from},${to}`);
    if (event.heal) cut.clear();
    for (const [a, b] of event.cut ?? []) cut.add(`${a},${b}`).add(`${b},${a}`);
    for (const [a, b] of event.cutOneWay ?? []) cut.add(`${a},${b}`);
  }
  const nodes = [...up].sort((a, b) => a - b);
  const live = new Set(links.map(({ from, to }) => `${from},${to}`).filter((link) => !cut.has(link)));
  const reaches = nodes.map((a) =>
    nodes.map((b) => a === b || (live.has(`${a},${b}`) && (oneWay || live.has(`${b},${a}`)))),
  );
  for (const via of nodes.keys()) {
    for (const row of reaches) for (const to of nodes.keys()) row[to] ||= row[via] && reaches[via][to];
  }
  const parts = reaches.map((row, a) => nodes.filter((_, b) => row[b] && reaches[b][a]));
  return parts.filter((part, a) => part[0] === nodes[a]);
}
