import { Random } from '../../src/math/random.ts';

/** The draws from which a trial is made. */
export class Dice extends Random {
  chance(probability: number): boolean {
    return this.uniform() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** To three digits, so that the trial's files are easy to read. */
  between(low: number, high: number): number {
    return Number((low + (high - low) * this.uniform()).toPrecision(3));
  }

  /** As likely in each decade. */
  logBetween(low: number, high: number): number {
    return Number((low * (high / low) ** this.uniform()).toPrecision(3));
  }

  /** Undefined unless a draw with this chance succeeds. */
  maybe<T>(probability: number, draw: () => T): T | undefined {
    return this.chance(probability) ? draw() : undefined;
  }
}
