import type { NetworkEvent, Scenario } from '../scenario/scenario.ts';
import type { Judge } from './judge.ts';
import type { NodeView } from './node-view.ts';

/** The tracking error takes a pooled solve, so a longer replay is measured at evenly spaced rows. */
const TRACKED_ROWS_MAX = 500;

/** Whatever runs the nodes: the simulator, or the supervisor of `up`. */
export interface Stage {
  apply(event: NetworkEvent): void;
  /** Also called for a node that is down, which misses the row. */
  feed(node: number, features: Float64Array, target: number): void;
  views(): readonly NodeView[];
}

/** What the scenario says will happen, and when: its events and its replayed rows. It keeps the judge told. */
export class Script {
  private readonly scenario: Scenario;
  private readonly judge: Judge;
  private readonly rowCount: number;
  private nextEvent = 0;
  private nextRow = 0;

  constructor(scenario: Scenario, judge: Judge) {
    this.scenario = scenario;
    this.judge = judge;
    this.rowCount = judge.replayedRows;
  }

  /** The whole millisecond at which `play` next has something to do; infinite when all is played. */
  dueMs(): number {
    return Math.ceil(Math.min(this.eventMs(), this.rowMs()));
  }

  /** Plays all that is due by `nowMs`. An event comes before the rows of the same instant. */
  play(nowMs: number, stage: Stage): void {
    while (this.dueMs() <= nowMs) {
      if (this.rowMs() < this.eventMs()) {
        this.playRow(stage);
      } else {
        const event = this.scenario.network.events[this.nextEvent++];
        stage.apply(event);
        this.judge.apply(event);
      }
    }
  }

  private eventMs(): number {
    const { events } = this.scenario.network;
    return this.nextEvent < events.length ? events[this.nextEvent].atMs : Infinity;
  }

  private rowMs(): number {
    const { samples } = this.scenario;
    return samples && this.nextRow < this.rowCount ? this.nextRow * samples.everyMs : Infinity;
  }

  private playRow(stage: Stage): void {
    const row = this.nextRow++;
    if (row > 0 && row % Math.ceil(this.rowCount / TRACKED_ROWS_MAX) === 0) this.judge.track(stage.views());
    for (const [node, { count, width, values, targets }] of this.scenario.samples?.replay.entries() ?? []) {
      if (row >= count) continue;
      const features = values.subarray(row * width, (row + 1) * width);
      stage.feed(node, features, targets[row]);
      this.judge.feed(node, features, targets[row]);
    }
  }
}
