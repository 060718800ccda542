import type { FigureSection } from '../../src/view/report/figures.ts';

/** One thing that a paper says, and what our runs show. */
export interface Finding {
  claim: string;
  ours: string;
  holds: boolean;
}

export interface Part {
  findings: Finding[];
  sections: FigureSection[];
}

export interface Reproduction extends Part {
  title: string;
}

export interface Settings {
  /** The folder of the example scenarios. */
  examples: string;
  out: string;
  /** Few and short runs, which show that everything works and prove nothing. */
  quick: boolean;
  libsvm: string;
}

export function seedsUpTo(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i + 1);
}

export function meanOf(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
