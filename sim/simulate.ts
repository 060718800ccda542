import type { Result } from '../src/harness/result.ts';
import type { Snapshot } from '../src/harness/snapshot.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import { type Change, ChangeLog } from './change-log.ts';
import { nextSnapshotMs, snapshotOf } from './engine/observer.ts';
import { Simulation } from './engine/simulation.ts';

export interface SimulateOptions {
  /** The same seed gives the same run (default 1). */
  seed?: number;
  /** Gets snapshots spaced on a log scale of time, on both sides of each event, and at the end. */
  observe?(snapshot: Snapshot): void;
  /** Called every few hundred frames, and cheap to supply. */
  progress?(nowMs: number, frames: number, iterations: number): void;
  /** Gets each change of a node's status or answer, in order of time. */
  log?(change: Change): void;
}

/** Runs a fleet in virtual time, to its end. Observing it changes nothing. */
export function simulate(scenario: Scenario, options: SimulateOptions = {}): Result {
  const { seed = 1, observe, progress, log } = options;
  const simulation = new Simulation(scenario, {
    seed,
    log: log && new ChangeLog(scenario.ids, log),
    progress: progress && (({ now, frames, iterations }) => progress(now, frames, iterations)),
  });
  if (!observe) simulation.advance(Infinity);
  for (let atMs = 0; observe; atMs = nextSnapshotMs(scenario, atMs, simulation.judge.replayedRows)) {
    const status = simulation.advance(atMs);
    observe(snapshotOf(scenario, simulation));
    if (status) break;
  }
  return simulation.result();
}
