import { Random } from '../math/random.ts';
import type { MapLink, Point } from './page.ts';

/** Bounds the work: each node is placed against its neighbours and against this many pairs' worth of pivots. */
const PAIRS_MAX = 100_000;
const SWEEPS = 40;

function hopsFrom(start: number, neighbours: number[][]): number[] {
  const hops = neighbours.map(() => -1);
  hops[start] = 0;
  const queue = [start];
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  const beyond = hops[queue[queue.length - 1]] + 1;
  return hops.map((count) => (count < 0 ? beyond : count));
}

function onCircle(order: number[]): Point[] {
  const places: Point[] = [];
  order.forEach((node, rank) => {
    const angle = (2 * Math.PI * rank) / order.length;
    places[node] = [Math.sin(angle), -Math.cos(angle)];
  });
  return places;
}

/** The nodes of rings and lines, in the order of a walk along each. */
function walkOrder(neighbours: number[][]): number[] {
  const order = new Set<number>();
  const endsFirst = [...neighbours.keys()].sort((a, b) => neighbours[a].length - neighbours[b].length);
  for (const start of endsFirst) {
    let node: number | undefined = start;
    while (node !== undefined && !order.has(node)) {
      order.add(node);
      node = neighbours[node].find((next) => !order.has(next));
    }
  }
  return [...order];
}

/** Turns the drawing so that it is wider than it is tall. */
function laidFlat(places: Point[]): Point[] {
  const mean = (value: (place: Point) => number): number =>
    places.reduce((sum, place) => sum + value(place), 0) / places.length;
  const [cx, cy] = [mean(([x]) => x), mean(([, y]) => y)];
  const angle =
    Math.atan2(
      2 * mean(([x, y]) => (x - cx) * (y - cy)),
      mean(([x, y]) => (x - cx) ** 2 - (y - cy) ** 2),
    ) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return places.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}

/** Places nodes so that distance follows the number of hops, by stochastic descent on the stress. */
function byStress(neighbours: number[][]): Point[] {
  const count = neighbours.length;
  const random = new Random('layout');
  const pivotCount = Math.min(count, Math.ceil(PAIRS_MAX / count));
  const pivots = Array.from({ length: pivotCount }, (_, rank) => Math.floor((rank * count) / pivotCount));
  const hops = pivots.map((pivot) => hopsFrom(pivot, neighbours));
  const diameter = hops.flat().reduce((most, value) => Math.max(most, value), 1);
  const places = neighbours.map((): Point => [random.uniform(), random.uniform()]);
  const pull = (node: number, other: number, wanted: number, rate: number): void => {
    const [here, there] = [places[node], places[other]];
    const [dx, dy] = [here[0] - there[0], here[1] - there[1]];
    const length = Math.sqrt(dx * dx + dy * dy);
    if (length === 0) return;
    const share = (Math.min(1, rate / wanted ** 2) * (length - wanted)) / length / 2;
    here[0] -= share * dx;
    here[1] -= share * dy;
  };
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const rate = diameter ** 2 * (0.02 / diameter ** 2) ** (sweep / (SWEEPS - 1));
    for (let turn = 0; turn < count * pivotCount; turn++) {
      const [node, rank] = [random.below(count), random.below(pivotCount)];
      pull(node, pivots[rank], hops[rank][node], rate);
      const near = neighbours[node];
      if (pivotCount < count && rank === 0 && near.length > 0)
        pull(node, near[random.below(near.length)], 1, rate);
    }
  }
  return laidFlat(places);
}

/** Where to draw nodes whose positions are unknown. The same graph always gets the same places. */
export function layOut(count: number, links: MapLink[]): Point[] {
  const neighbours = Array.from({ length: count }, (): number[] => []);
  for (const [from, to] of links) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  if (neighbours.every((near) => near.length <= 2)) return onCircle(walkOrder(neighbours));
  const dense = links.length > (count * (count - 1)) / 3;
  return dense ? onCircle([...neighbours.keys()]) : byStress(neighbours);
}

/** One link for each pair of nodes, from the losses in each direction. */
export function pairUp(count: number, directions: MapLink[]): MapLink[] {
  const pairs = new Map<number, MapLink>();
  for (const [from, to, loss] of directions) {
    const key = Math.min(from, to) * count + Math.max(from, to);
    const seen = pairs.get(key);
    const rounded = Math.round(100 * Math.max(loss, seen?.[2] ?? 0)) / 100;
    pairs.set(key, seen ? [to, from, rounded] : [from, to, rounded, 1]);
  }
  return [...pairs.values()];
}
