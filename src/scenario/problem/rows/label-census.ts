import type { Place } from '../../place.ts';
import { listed } from '../../wording.ts';

/** Refuses a target of more than two labels, which "above 0" would quietly merge into two. */
export class LabelCensus {
  private readonly aboveZero = new Set<number>();

  constructor(private readonly place: Place) {}

  /** Takes one file's labels. Files may differ in whether the negative one is 0 or −1. */
  add(labels: Iterable<number>): void {
    const distinct = new Set(labels);
    for (const label of distinct) if (label > 0) this.aboveZero.add(label);
    const all = [...new Set([...distinct, ...this.aboveZero])].sort((a, b) => a - b);
    if (all.length <= 2) return;
    throw this.place.error(
      `the loss takes two labels, but there are more than two: ${listed(all.map(String))}. To set one against the rest, name it in problem.positive. To predict a number, use the squared loss.`,
    );
  }
}
