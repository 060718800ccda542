import { Random } from '../math/random.ts';
import { joinersOf } from '../scenario/network/events.ts';
import type { NetworkEvent, Scenario } from '../scenario/scenario.ts';
import { Plant } from './closed-loop/plant.ts';
import type { Judge } from './judge.ts';
import type { NodeView } from './node-view.ts';
import type { Briefing } from './share/briefing.ts';

/** The tracking error takes a pooled solve, so a longer replay is measured at evenly spaced rows. */
const TRACKED_ROWS_MAX = 500;

/** Whatever runs the nodes: the simulator, or the supervisor of `up`. */
export interface FleetRunner {
  /** Starts a node for the first time, if it is one of the schedule's `lateNodes`. */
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

type ScheduledEvent = NetworkEvent | { atMs: number; kind: 'boot'; node: number };

/** The nodes that boot after time 0, and when. */
function drawLateBoots({ ids, network }: Scenario, seed: number): (ScheduledEvent & { kind: 'boot' })[] {
  const { startMinMs, startMaxMs } = network;
  if (startMaxMs === 0) return [];
  const random = new Random(`start/${seed}`);
  const drawMs = (): number => startMinMs + Math.round(random.uniform() * (startMaxMs - startMinMs));
  return ids
    .map((_, node) => ({ atMs: drawMs(), kind: 'boot' as const, node }))
    .filter(({ atMs }) => atMs > 0);
}

/** What the scenario says will happen, and when: boots, events and replayed rows. It keeps the judge told. */
export class Schedule {
  /** The nodes that are down at time 0. The runner starts all others itself. */
  readonly lateNodes: ReadonlySet<number>;
  /** In closed loop. It says when the run is over, in place of the judge. */
  readonly plant: Plant | undefined;
  /** In order of time. */
  private readonly events: ScheduledEvent[];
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
    const joiners = joinersOf(events);
    const drawn = drawLateBoots(scenario, seed).filter(({ node }) => !joiners.includes(node));
    // A crash or a restart that comes first has the last word on whether the node is up.
    const boots = drawn.filter(
      ({ atMs, node }) =>
        !events.some((event) => 'node' in event && event.node === node && event.atMs <= atMs),
    );
    this.lateNodes = new Set([...joiners, ...drawn.map(({ node }) => node)]);
    this.events = [...boots, ...events].sort((a, b) => a.atMs - b.atMs);
    judge.startWithout([...this.lateNodes], boots.length);
  }

  /** The whole millisecond at which `play` next has something to do; infinite when all is played. */
  dueMs(): number {
    return Math.ceil(Math.min(this.eventMs(), this.rowMs(), this.siteMs(), this.plant?.dueMs ?? Infinity));
  }

  /** Plays all that is due by `nowMs`. An event comes before the rows of the same instant. */
  play(nowMs: number, runner: FleetRunner): void {
    while (this.dueMs() <= nowMs) {
      if (this.plant && this.plant.dueMs < this.eventMs()) {
        this.playStep(nowMs, this.plant, runner);
      } else if (this.siteMs() < this.eventMs()) {
        for (const node of this.judge.site?.takeDue() ?? []) this.brief(nowMs, node, runner);
      } else if (this.rowMs() < this.eventMs()) {
        this.playRow(runner);
      } else {
        const event = this.events[this.nextEvent++];
        if (event.kind === 'crash' || event.kind === 'restart') this.judge.site?.crash(nowMs, event.node);
        if (event.kind === 'boot') runner.boot(event.node);
        else runner.apply(event);
        if (event.kind === 'boot' || event.kind === 'restart') this.brief(nowMs, event.node, runner);
        this.judge.apply(event.kind === 'boot' ? { ...event, kind: 'restart' } : event);
      }
    }
  }

  private brief(nowMs: number, node: number, runner: FleetRunner): void {
    const { site } = this.judge;
    if (site) runner.brief(node, site.briefingFor(nowMs, node));
  }

  private siteMs(): number {
    return this.judge.site?.dueMs() ?? Infinity;
  }

  private eventMs(): number {
    return this.nextEvent < this.events.length ? this.events[this.nextEvent].atMs : Infinity;
  }

  private rowMs(): number {
    const { samples } = this.scenario;
    return samples && this.nextRow < this.rowCount ? this.nextRow * samples.everyMs : Infinity;
  }

  private playStep(nowMs: number, plant: Plant, runner: FleetRunner): void {
    const state = plant.step(nowMs, runner.views()[plant.node]);
    if (!state) return;
    runner.measure(plant.node, state);
    this.judge.fleetData.measure(state);
  }

  private playRow(runner: FleetRunner): void {
    const row = this.nextRow++;
    if (row > 0 && row % Math.ceil(this.rowCount / TRACKED_ROWS_MAX) === 0) this.judge.track(runner.views());
    for (const [node, { count, width, values, targets }] of this.scenario.samples?.replay.entries() ?? []) {
      if (row >= count) continue;
      const features = values.subarray(row * width, (row + 1) * width);
      runner.feed(node, features, targets[row]);
      this.judge.feed(node, features, targets[row]);
    }
  }
}
