import { meanOf, sizeOf, spreadAround } from '../../src/harness/estimates.ts';
import { totalsOf } from '../../src/harness/limits.ts';
import type { Snapshot } from '../../src/harness/snapshot.ts';
import { distance } from '../../src/math/vector.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import type { Simulation } from './simulation.ts';

/** Each gap between snapshots is this share of the time since the last event: 47 to a decade. */
const GAP_SHARE = 0.05;
/** Each event begins the scale anew, so with more events than this, the gaps widen in step. */
const EVENTS_IN_DETAIL = 4;
const SNAPSHOTS_OF_A_REPLAY = 300;

/** The instant of the snapshot after the one at `now`: on a log scale, and on both sides of each event. */
export function nextSnapshotMs({ network, samples }: Scenario, now: number, replayedRows: number): number {
  const eventTimes = network.events.map((event) => Math.ceil(event.atMs));
  const sinceMs = now - (eventTimes.findLast((atMs) => atMs <= now) ?? 0);
  const eventMs = eventTimes.find((atMs) => atMs > now) ?? Infinity;
  let gapMs = sinceMs * GAP_SHARE * Math.max(1, eventTimes.length / EVENTS_IN_DETAIL);
  const replayMs = replayedRows * (samples?.everyMs ?? 0);
  if (now < replayMs) gapMs = Math.min(gapMs, replayMs / SNAPSHOTS_OF_A_REPLAY);
  gapMs = Math.max(gapMs, network.periodMs / 20);
  return Math.max(now + 1, Math.min(Math.round(now + gapMs), eventMs - 1));
}

export function snapshotOf(scenario: Scenario, simulation: Simulation): Snapshot {
  const { judge } = simulation;
  const { fleetData, up } = judge;
  const nodes = simulation.views();
  judge.site?.advance(simulation.now);
  const estimates = judge.estimatesOf(up, nodes);
  const mean = meanOf(estimates, scenario.variables.length);
  const pooled = up.length > 0 && !judge.site ? fleetData.optimumOf(up) : undefined;
  const { x: optimum, objective: optimalObjective } =
    pooled?.status === 'converged' || pooled?.status === 'budget'
      ? pooled
      : { x: mean.map(() => Number.NaN), objective: Number.NaN };
  return {
    time: simulation.now / 1000,
    ...totalsOf(scenario.solver, nodes),
    error: estimates.length > 0 ? spreadAround(optimum, estimates, fleetData.scale) : Number.NaN,
    meanSquaredDistance: estimates.reduce((sum, x) => sum + distance(x, optimum) ** 2, 0) / estimates.length,
    // Each node of a share has an answer of its own, and their mean is none.
    disagreement: judge.site ? Number.NaN : spreadAround(mean, estimates, fleetData.scale),
    objective: judge.site ? Number.NaN : fleetData.costAt(up, mean),
    optimalObjective,
    optimum,
    size: sizeOf(optimum, fleetData.scale),
    outputs: judge.site?.outputs,
    nodes,
  };
}
