import { promiseMsOf } from '../../runtime/lease/terms.ts';
import type { Place } from '../place.ts';
import type { FleetProblem } from '../problem/fleet-problem.ts';
import type { Network, Stop } from '../scenario.ts';
import type { ScenarioDocument } from '../schema/scenario-schema.ts';
import type { Choice } from '../solver/choose-solver.ts';

/** Time for a fleet to find that nodes have gone, and to elect a root, after the last thing that happens to it. */
const AFTERMATH_PERIODS = 36_000;
/** A round takes some periods, a lease must outlast three, and a tree takes about this long to mend. */
const LEASE_PERIODS_MIN = 100;

export function shareSolver(asked: string, needsOneWayLinks: boolean, place: Place): Choice {
  if (asked !== 'auto' && asked !== 'share')
    throw place.error(`${asked} cannot share limits. Leave the solver out.`);
  if (needsOneWayLinks)
    throw place.error('a share needs two-way links, and those alone do not connect the fleet.');
  return { solver: 'share', reason: 'each node chooses a rate of its own' };
}

/** Leases are renewed for ever, so a share that the file does not limit is bounded by time, and not by frames. */
export function shareStop(
  stop: Stop,
  asked: ScenarioDocument['stop'],
  { shares, site }: FleetProblem,
  network: Network,
): Stop {
  if (!shares || asked.time !== undefined) return stop;
  const times = [
    ...network.events.map(({ atMs }) => atMs),
    ...(site?.jobs.map(({ untilMs }) => untilMs) ?? []),
  ];
  const lastMs = times.reduce((last, time) => Math.max(last, time), network.startMaxMs);
  const timeMs = lastMs + 4 * promiseMsOf(shares[0].lease) + AFTERMATH_PERIODS * network.periodMs;
  return { ...stop, timeMs, frames: asked.frames ?? Infinity };
}

export function shortLeaseWarnings({ shares }: FleetProblem, { periodMs }: Network, place: Place): string[] {
  const leastMs = LEASE_PERIODS_MIN * periodMs;
  if (!shares || shares[0].lease.leaseMs >= leastMs) return [];
  return [
    place.says(
      `with a period of ${periodMs / 1000} s, rates may fall back between renewals. Make the lease ${leastMs / 1000} s or more.`,
    ),
  ];
}
