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

  /** A whole number from `low` to `high`. */
  whole(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  sign(): number {
    return this.pick([-1, 1]);
  }

  /** Entries between −size and size. */
  vector(length: number, size = 1): number[] {
    return Array.from({ length }, () => this.between(-size, size));
  }

  /** Undefined unless a draw with this chance succeeds. */
  maybe<T>(probability: number, draw: () => T): T | undefined {
    return this.chance(probability) ? draw() : undefined;
  }
}
