import alea from 'seedrandom/lib/alea.js';

/** A seeded stream of random numbers: the core's only source of chance. */
export class Random {
  /** Uniform in [0, 1). */
  readonly uniform: () => number;

  constructor(seed: string) {
    this.uniform = alea(seed);
  }

  /** A whole number in [0, count), for a count below 2³¹. */
  below(count: number): number {
    return (this.uniform() * count) | 0;
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }
}
