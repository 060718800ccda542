import { Random } from '../../math/random.ts';
import type { Topology } from '../schema/scenario-schema.ts';
import type { Graph } from './graph.ts';

type Point = [x: number, y: number];
export type Edge = [a: number, b: number];

export interface Placement {
  /** Lazy, so that a graph past the limits is refused before it is built. */
  edges: Iterable<Edge>;
  positions?: Point[];
}

const GEOMETRIC_DRAWS_MAX = 50;

function* clique(count: number): Generator<Edge> {
  for (let a = 0; a < count; a++) for (let b = a + 1; b < count; b++) yield [a, b];
}

function* line(count: number): Generator<Edge> {
  for (let a = 1; a < count; a++) yield [a - 1, a];
}

function* ring(count: number): Generator<Edge> {
  yield* line(count);
  if (count > 2) yield [count - 1, 0];
}

function* star(count: number): Generator<Edge> {
  for (let leaf = 1; leaf < count; leaf++) yield [0, leaf];
}

function* grid(count: number, width: number): Generator<Edge> {
  for (let a = 0; a < count; a++) {
    if (a % width < width - 1 && a + 1 < count) yield [a, a + 1];
    if (a + width < count) yield [a, a + width];
  }
}

/** A ring and a random matching, which is an expander with high probability. An odd node out has two links. */
function* expander(count: number): Generator<Edge> {
  yield* ring(count);
  if (count < 4) return;
  const random = new Random('expander');
  const order = Array.from({ length: count }, (_, node) => node);
  let chords: Edge[];
  do {
    for (let i = count - 1; i > 0; i--) {
      const j = random.below(i + 1);
      [order[i], order[j]] = [order[j], order[i]];
    }
    chords = Array.from({ length: count >> 1 }, (_, i) => [order[2 * i], order[2 * i + 1]]);
  } while (chords.some(([a, b]) => [1, count - 1].includes(Math.abs(a - b))));
  yield* chords;
}

function* within(radius: number, positions: Point[]): Generator<Edge> {
  const order = positions.map((_, node) => node).sort((a, b) => positions[a][0] - positions[b][0]);
  for (let i = 0; i < order.length; i++) {
    const [x, y] = positions[order[i]];
    for (let j = i + 1; j < order.length && positions[order[j]][0] - x <= radius; j++) {
      const other = positions[order[j]];
      if ((other[0] - x) ** 2 + (other[1] - y) ** 2 <= radius * radius) yield [order[i], order[j]];
    }
  }
}

/**
 * Points drawn in the unit square until their links connect them; undefined if they never do.
 * The seed is fixed, because every device must arrive at the same graph.
 */
export function drawGeometric(
  count: number,
  radius: number,
  link: (edges: Iterable<Edge>) => Graph,
): Placement | undefined {
  const random = new Random('geometric');
  for (let draw = 0; draw < Math.min(GEOMETRIC_DRAWS_MAX, 200_000 / count); draw++) {
    const positions = Array.from({ length: count }, (): Point => [random.uniform(), random.uniform()]);
    if (link(within(radius, positions)).parts('both ways').length === 1)
      return { edges: within(radius, positions), positions };
  }
  return undefined;
}

export function layOut(topology: Exclude<Topology, 'geometric'>, count: number): Placement {
  if (topology !== 'grid') return { edges: { clique, line, ring, star, expander }[topology](count) };
  const width = Math.ceil(Math.sqrt(count));
  const positions = Array.from(
    { length: count },
    (_, node): Point => [node % width, Math.floor(node / width)],
  );
  return { edges: grid(count, width), positions };
}
