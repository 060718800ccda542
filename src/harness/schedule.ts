import { Random } from '../math/random.ts';
import type { NetworkEvent, Scenario } from '../scenario/scenario.ts';
import { Plant } from './closed-loop/plant.ts';
import type { Judge } from './judge.ts';
import type { NodeView } from './node-view.ts';
import type { Briefing } from './share/briefing.ts';

/** The tracking error takes a pooled solve, so a longer replay is measured at evenly spaced rows. */
const TRACKED_ROWS_MAX = 500;

/** Whatever runs the nodes: the simulator, or the supervisor of `up`. */
export interface Stage {
  /** Starts a node for the first time, if it is one of the script's `lateNodes`. */
  boot(node: number): void;
  apply(event: NetworkEvent): void;
  /** Also called for a node that is down, which misses the row. */
  feed(node: number, features: Float64Array, target: number): void;
  /** Gives the plant's state to the node that closes the loop, if that is up. */
  measure(node: number, state: Float64Array): void;
  /** In a share. Also called for a node that is down. */
  brief(node: number, briefing: Briefing): void;
  views(): readonly NodeView[];
}

type Cue = NetworkEvent | { atMs: number; kind: 'boot'; node: number };

/** The nodes that boot after time 0, and when. */
function drawLateBoots({ ids, network }: Scenario, seed: number): (Cue & { kind: 'boot' })[] {
  const { startMinMs, startMaxMs } = network;
  if (startMaxMs === 0) return [];
  const random = new Random(`start/${seed}`);
  const drawMs = (): number => startMinMs + Math.round(random.uniform() * (startMaxMs - startMinMs));
  return ids
    .map((_, node) => ({ atMs: drawMs(), kind: 'boot' as const, node }))
    .filter(({ atMs }) => atMs > 0);
}

/** What the scenario says will happen, and when: boots, events and replayed rows. It keeps the judge told. */
export class Script {
  /** The nodes that are down at time 0. The stage starts all others itself. */
  readonly lateNodes: ReadonlySet<number>;
  /** In closed loop. It says when the run is over, in place of the judge. */
  readonly plant: Plant | undefined;
  /** In order of time. */
  private readonly cues: Cue[];
  private readonly scenario: Scenario;
  private readonly judge: Judge;
  private readonly rowCount: number;
  private nextEvent = 0;
  private nextRow = 0;

  constructor(scenario: Scenario, judge: Judge, seed: number) {
    this.scenario = scenario;
    this.judge = judge;
    this.plant = scenario.loop && new Plant(scenario.loop, seed);
    this.rowCount = judge.replayedRows;
    const { events } = scenario.network;
    const drawn = drawLateBoots(scenario, seed);
    // A crash or a restart that comes first has the last word on whether the node is up.
    const boots = drawn.filter(
      ({ atMs, node }) =>
        !events.some((event) => 'node' in event && event.node === node && event.atMs <= atMs),
    );
    this.lateNodes = new Set(drawn.map(({ node }) => node));
    this.cues = [...boots, ...events].sort((a, b) => a.atMs - b.atMs);
    judge.startWithout([...this.lateNodes], boots.length);
  }

  /** The whole millisecond at which `play` next has something to do; infinite when all is played. */
  dueMs(): number {
    return Math.ceil(Math.min(this.eventMs(), this.rowMs(), this.siteMs(), this.plant?.dueMs ?? Infinity));
  }

  /** Plays all that is due by `nowMs`. An event comes before the rows of the same instant. */
  play(nowMs: number, stage: Stage): void {
    while (this.dueMs() <= nowMs) {
      if (this.plant && this.plant.dueMs < this.eventMs()) {
        this.playStep(nowMs, this.plant, stage);
      } else if (this.siteMs() < this.eventMs()) {
        for (const node of this.judge.site?.takeDue() ?? []) this.brief(nowMs, node, stage);
      } else if (this.rowMs() < this.eventMs()) {
        this.playRow(stage);
      } else {
        const cue = this.cues[this.nextEvent++];
        if (cue.kind === 'crash' || cue.kind === 'restart') this.judge.site?.crash(nowMs, cue.node);
        if (cue.kind === 'boot') stage.boot(cue.node);
        else stage.apply(cue);
        if (cue.kind === 'boot' || cue.kind === 'restart') this.brief(nowMs, cue.node, stage);
        this.judge.apply(cue.kind === 'boot' ? { ...cue, kind: 'restart' } : cue);
      }
    }
  }

  private brief(nowMs: number, node: number, stage: Stage): void {
    const { site } = this.judge;
    if (site) stage.brief(node, site.briefingFor(nowMs, node));
  }

  private siteMs(): number {
    return this.judge.site?.dueMs() ?? Infinity;
  }

  private eventMs(): number {
    return this.nextEvent < this.cues.length ? this.cues[this.nextEvent].atMs : Infinity;
  }

  private rowMs(): number {
    const { samples } = this.scenario;
    return samples && this.nextRow < this.rowCount ? this.nextRow * samples.everyMs : Infinity;
  }

  private playStep(nowMs: number, plant: Plant, stage: Stage): void {
    const state = plant.step(nowMs, stage.views()[plant.node]);
    if (!state) return;
    stage.measure(plant.node, state);
    this.judge.holdings.measure(state);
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
