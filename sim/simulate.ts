import type { Result } from '../src/harness/result.ts';
import type { Snapshot } from '../src/harness/snapshot.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import { nextSnapshotMs, snapshotOf } from './engine/observer.ts';
import { Simulation } from './engine/simulation.ts';

export interface SimulateOptions {
  /** The same seed gives the same run (default 1). */
  seed?: number;
  /** Gets snapshots spaced on a log scale of time, on both sides of each event, and at the end. */
  observe?(snapshot: Snapshot): void;
  /** Called every few hundred frames, and cheap to supply. */
  progress?(nowMs: number, frames: number, iterations: number): void;
}

/** Runs a fleet in virtual time, to its end. Observing it changes nothing. */
export function simulate(scenario: Scenario, { seed = 1, observe, progress }: SimulateOptions = {}): Result {
  const simulation = new Simulation(scenario, {
    seed,
    pulse: progress && (({ now, frames, iterations }) => progress(now, frames, iterations)),
  });
  if (!observe) simulation.advance(Infinity);
  for (let atMs = 0; observe; atMs = nextSnapshotMs(scenario, atMs, simulation.judge.replayedRows)) {
    const status = simulation.advance(atMs);
    observe(snapshotOf(scenario, simulation));
    if (status) break;
  }
  return simulation.result();
}
