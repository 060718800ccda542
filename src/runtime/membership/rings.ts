import { scatter } from '../../math/hash.ts';

const RINGS = 3;
const PLACE_MASK = 0x7fffffff;
/** The next and the previous node on each ring. */
export const RING_NEIGHBOURS = 2 * RINGS;

function placeOn(ring: number, address: number): number {
  return ring === 0 ? 2 * address : scatter(scatter(ring) ^ address);
}

/**
 * Picks a node's neighbours from a stream of candidates. Each ring orders the nodes by another hash. One ring
 * connects the fleet, and to it the others are random long links, which keep paths logarithmic. Two nodes
 * that know the same candidates pick each other or neither does, so nothing has to be negotiated.
 */
export class RingChoice {
  private readonly gaps: Int32Array;

  /** Both have room for `RING_NEIGHBOURS`. `chosen` holds −1 until there is a candidate, and may repeat one. */
  constructor(
    private readonly own: number,
    readonly chosen: Int32Array,
    gaps: Int32Array,
  ) {
    this.gaps = gaps;
    this.reset();
  }

  reset(): void {
    this.chosen.fill(-1);
  }

  consider(address: number): void {
    if (address === this.own) return;
    for (let ring = 0; ring < RINGS; ring++) {
      const ahead = placeOn(ring, address) - placeOn(ring, this.own);
      this.keepNearer(2 * ring, address, ahead & PLACE_MASK);
      this.keepNearer(2 * ring + 1, address, -ahead & PLACE_MASK);
    }
  }

  private keepNearer(way: number, address: number, gap: number): void {
    if (this.chosen[way] >= 0 && gap >= this.gaps[way]) return;
    this.chosen[way] = address;
    this.gaps[way] = gap;
  }
}

/** The same choice for a host, which may allocate. */
export function ringNeighbours(own: number, candidates: readonly number[]): number[] {
  const choice = new RingChoice(own, new Int32Array(RING_NEIGHBOURS), new Int32Array(RING_NEIGHBOURS));
  for (const address of candidates) choice.consider(address);
  return [...new Set(choice.chosen)].filter((address) => address >= 0);
}
