import type { Scenario } from '../scenario/scenario.ts';

/** An error that has risen may rise further, so this many such rises must still fit within the tolerance. */
const RISES_SPARED = 2;
/** The shortest stay, in exchanges: a young fleet swings, and has yet to notice a neighbour that is gone. */
const EXCHANGES_MIN = 50;
/** Under bursts, a stay must also see each link fall silent about this often. */
const BURSTS_MIN = 20;

/**
 * Tells a fleet that has settled within the tolerance from one that is passing through it. Steps shrink
 * as a power of the fleet's age, so a stay must double that age. docs/simulator.md measures the rule.
 */
export class Stay {
  private readonly lengthMinMs: number;
  private disturbedAtMs = Number.NaN;
  private sinceMs = Infinity;
  private lowest = Infinity;

  constructor({ network, plans }: Scenario) {
    const { periodMs, delayMaxMs, burst, events } = network;
    // A gossiping node calls one neighbour at a time, and so is slower to miss one of many.
    const degree = plans.reduce((most, { links }) => Math.max(most, links.neighbours.length), 1);
    const exchangesMs = EXCHANGES_MIN * (periodMs + delayMaxMs) * (events.length > 0 ? degree : 1);
    const burstsMs = burst && burst.share > 0 ? (BURSTS_MIN * burst.lengthMs) / burst.share : 0;
    this.lengthMinMs = Math.max(exchangesMs, burstsMs);
  }

  /**
   * Call at every look after the last event and row, with the worst error as a multiple of the
   * tolerance. Returns true once the fleet has stayed.
   */
  note(now: number, error: number): boolean {
    if (Number.isNaN(this.disturbedAtMs)) this.disturbedAtMs = now;
    this.lowest = Math.min(this.lowest, error);
    if (!(error + RISES_SPARED * (error - this.lowest) <= 1)) {
      this.sinceMs = Infinity;
      this.lowest = Infinity;
      return false;
    }
    this.sinceMs = Math.min(this.sinceMs, now);
    return now - this.sinceMs >= Math.max(this.lengthMinMs, this.sinceMs - this.disturbedAtMs);
  }
}
