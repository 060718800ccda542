import type { LeasePlan } from '../../../src/runtime/lease/share-plan.ts';

/** What one schedule came to. */
export interface Tally {
  changes: number;
  /** The changes after which some limit was within 0.01 of its bound. */
  brinks: number;
  /** The first overload, if there was one. */
  overload?: string;
}

/**
 * Checks the limits at every change of a rate, with none of the product's code. A device may be drawing any rate
 * that it was told within its `hold`, or its fallback, so every mix of those must fit.
 */
export class Fuse {
  readonly tally: Tally = { changes: 0, brinks: 0 };
  private readonly told: { rate: number; untilMs: number }[][];
  private readonly rates: number[];

  constructor(private readonly plan: LeasePlan) {
    this.told = plan.fallbacks.map(() => []);
    this.rates = [...plan.fallbacks];
  }

  /** Call whenever a node's rate may have changed, and with its fallback when it crashes. Returns whether it has. */
  see(nowMs: number, node: number, rate: number): boolean {
    if (rate === this.rates[node]) return false;
    this.told[node].push({ rate: this.rates[node], untilMs: nowMs + this.plan.holdMs });
    this.rates[node] = rate;
    this.tally.changes++;
    this.check(nowMs);
    return true;
  }

  private check(nowMs: number): void {
    const { limits, groups, scales, fallbacks } = this.plan;
    const ends = fallbacks.map((fallback, node) => {
      this.told[node] = this.told[node].filter(({ untilMs }) => untilMs > nowMs);
      const rates = [fallback, this.rates[node], ...this.told[node].map(({ rate }) => rate)];
      return [Math.min(...rates), Math.max(...rates)];
    });
    let least = Infinity;
    for (const [limit, { weights, quadrature, bound }] of limits.entries()) {
      for (let mix = 0; mix < 2 ** ends.length; mix++) {
        let real = 0;
        let imaginary = 0;
        for (let node = 0; node < ends.length; node++) {
          const drawn = scales[node] * ends[node][(mix >> node) & 1];
          real += weights[groups[node]] * drawn;
          imaginary += quadrature ? quadrature[groups[node]] * drawn : 0;
        }
        const load = quadrature ? Math.sqrt(real * real + imaginary * imaginary) : real;
        least = Math.min(least, bound - load);
        if (!(load <= bound + 1e-9))
          this.tally.overload ??= `limit ${limit} carries ${load} of ${bound} at ${nowMs} ms`;
      }
    }
    if (least < 1e-2) this.tally.brinks++;
  }
}
