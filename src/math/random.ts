import alea from 'seedrandom/lib/alea.js';

/** `below(GRID) < p * GRID` has the chance p, and unlike `uniform` never makes garbage. */
export const GRID = 2 ** 30;

/** A seeded stream of random numbers: the core's only source of chance. */
export class Random {
  private readonly source: () => number;
  /** Drawn ahead as integers, because a double that is returned from a call is garbage. */
  private readonly words = new Array<number>(32).fill(0);
  private left = 0;

  constructor(seed: string) {
    this.source = alea(seed);
  }

  /** Uniform in [0, 1). */
  uniform(): number {
    return (this.word() >>> 0) / 0x100000000;
  }

  /** A whole number in [0, count), for a count below 2³¹. */
  below(count: number): number {
    return (((this.word() >>> 0) / 0x100000000) * count) | 0;
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  private word(): number {
    if (this.left === 0) this.refill();
    return this.words[--this.left];
  }

  private refill(): void {
    this.left = this.words.length;
    for (let i = this.left - 1; i >= 0; i--) this.words[i] = (this.source() * 0x100000000) | 0;
  }
}
