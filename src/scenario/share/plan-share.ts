import type { CostPlan } from '../../problems/problem-plan.ts';
import type { LeasePlan, SharePlan } from '../../runtime/lease/share-plan.ts';
import { promiseMsOf } from '../../runtime/lease/terms.ts';
import { HOUR_MS } from '../../solvers/share/job.ts';
import { LIMITS } from '../limits.ts';
import type { Place } from '../place.ts';
import type { Fleet, FleetProblem } from '../problem/fleet-problem.ts';
import { counted, grouped, quote } from '../wording.ts';
import { planFeeds } from './feeds.ts';
import { checkLimits, planLimits, planPackings, planRows } from './limits.ts';
import { NodeValues, type ShareSection } from './node-values.ts';
import { type NodeRates, planRates } from './rates.ts';
import { grainOf, neverRunWarnings, reachesOf, withinReach } from './reach.ts';
import type { Visit } from './site.ts';
import { dateText, Timetable } from './timetable.ts';

/** The leases hold for timers that are this far off, or `network.clockDrift` if that is more. */
const DRIFT_MIN = 0.02;
const SLOT_S = 300;
/** At the default slot these span 12 hours. */
const BLOCK_SLOTS = [1, 1, 2, 2, 3, 3, 6, 6, 12, 12, 12, 12, 24, 48];
const BLOCKS_MIN = 4;
/** What a fleet is given to form its tree, when it may choose its own start. */
const SETTLING_MS = 30_000;

/** Where many totals leave room for fewer blocks, or the slots are short, the blocks grow faster to span as much. */
function blockSlotsOf(count: number, slotMs: number): number[] {
  const kept = BLOCK_SLOTS.slice(0, count);
  const sum = (slots: number[]): number => slots.reduce((a, b) => a + b);
  const wanted = sum(BLOCK_SLOTS) * Math.max(1, (1000 * SLOT_S) / slotMs);
  const grown = (growth: number): number[] => kept.map((slots, block) => Math.round(slots * growth ** block));
  let growth = 1;
  while (sum(grown(growth)) < wanted) growth *= 1.01;
  return grown(growth);
}

function meanRange(all: number[]): number {
  const ranges = all.filter((range) => range > 0);
  return ranges.reduce((sum, range) => sum + range / ranges.length, 0) || 1;
}

function refuseStrayKeys(share: ShareSection, place: Place, fleet: Fleet): void {
  const stray = (['price', 'start', 'slot'] as const).find((key) => share[key] !== undefined);
  if (stray && !share.jobs)
    throw place.at(stray).error('this key is for a share with "jobs". Add them, or remove it.');
  if (share.constraints.length > 0 || share.revealed !== undefined) {
    throw place
      .at(share.revealed === undefined ? 'constraints' : 'revealed')
      .error('a share is bounded only by "rate" and "limits".');
  }
  if (fleet.roster.ids.length > LIMITS.shareNodes) {
    throw place.error(
      `a share has a limit of ${counted(LIMITS.shareNodes, 'node')}, since its root keeps each by name.`,
    );
  }
}

/** Such jobs are no error, since drivers do ask for too much. But if most do, `perHour` is likely wrong. */
function excessWarnings(visits: Visit[], rates: NodeRates[], perHour: number, ids: string[]): string[] {
  const mostOf = ({ node, fromMs, untilMs }: Visit): number =>
    (rates[node].upper * perHour * (untilMs - fromMs)) / HOUR_MS;
  const excessive = visits.filter((visit) => visit.amount > (1 + 1e-9) * mostOf(visit));
  const [first] = excessive;
  if (!first) return [];
  const most = Number(mostOf(first).toPrecision(4));
  return [
    `${excessive.length} of ${counted(visits.length, 'job')} cannot be met even at the upper rate. That of node ${quote(ids[first.node])} from ${dateText(first.fromMs)} asks for ${first.amount}, and with a perHour of ${perHour} can get ${most}.`,
  ];
}

export function planShare(share: ShareSection, place: Place, fleet: Fleet): FleetProblem {
  const { ids } = fleet.roster;
  refuseStrayKeys(share, place, fleet);
  const values = new NodeValues(share, place, fleet);
  const rates = planRates(share, values, ids, place);
  const lease: LeasePlan = {
    leaseMs: Math.round(1000 * share.lease),
    holdMs: Math.max(...rates.map(({ holdMs }) => holdMs)),
    drift: Math.max(DRIFT_MIN, fleet.clockDrift ?? 0),
    ...planLimits(share, values, place.at('limits')),
    fallbacks: rates.map(({ fallback }) => fallback),
  };
  checkLimits(lease, rates, place.at('limits'));
  const reaches = reachesOf(lease, rates);
  const usable = withinReach(lease, rates, reaches);
  for (const warning of neverRunWarnings(rates, reaches, ids))
    fleet.loading.warnings.push(place.at('rate', 'least').says(warning));
  const sides = rates.some(({ lower, fallback }) => fallback > lower) ? 2 : 1;
  const groups = lease.limits[0].weights.length;
  const blocks = Math.floor(LIMITS.shareTotals / (sides * groups));
  if (blocks < (share.jobs ? BLOCKS_MIN : 1)) {
    const most = Math.floor(LIMITS.shareTotals / sides / (share.jobs ? BLOCKS_MIN : 1));
    throw place
      .at('limits')
      .error(
        `the nodes have ${grouped(groups)} different sets of weights, past the limit of ${most}. Round the weights, so that more nodes have the same.`,
      );
  }
  const timetable = new Timetable(share, place, fleet);
  const visits = timetable.readJobs();
  const tariff = timetable.readTariff(visits);
  const warnings = excessWarnings(visits, rates, share.jobs?.perHour ?? 1, ids);
  fleet.loading.warnings.push(...warnings.map((warning) => place.at('jobs').says(warning)));
  const slotMs = Math.round(1000 * (share.slot ?? SLOT_S));
  const jobs = share.jobs && {
    perHour: share.jobs.perHour,
    slotMs,
    unit: meanRange(usable.map(({ lower, upper }) => upper - lower)),
    blockSlots: blockSlotsOf(blocks, slotMs),
    packings: planPackings(lease, usable),
  };
  const common = {
    lease,
    rows: planRows(lease, sides),
    sides,
    unit: meanRange(usable.map(({ lower, upper }, node) => (upper - lower) * lease.scales[node])),
    grain: grainOf(lease, usable),
    ...(jobs && { jobs: { ...jobs, tariff } }),
  };
  const readyMs =
    (visits[0]?.fromMs ?? tariff?.fromMs[0] ?? 0) -
    (visits.length > 0 ? promiseMsOf(lease) + SETTLING_MS : 0);
  const startMs = timetable.startMs ?? slotMs * Math.floor(readyMs / slotMs);
  return {
    variables: ['rate'],
    costs: ids.map((): CostPlan => ({ kind: 'none' })),
    // Nodes that differed on any of this could pass a limit between them.
    agreed: [lease, sides, common.unit, jobs],
    shares: usable.map(({ fallback: _, ...own }): SharePlan => ({ ...common, ...own })),
    signals: rates.map(({ fallback, least, upper }) => [{ kind: 'rate', fallback, least, upper }]),
    site: {
      feeds: planFeeds(share, place, fleet),
      startMs,
      jobs: visits.map((visit) => ({
        ...visit,
        fromMs: Math.max(0, visit.fromMs - startMs),
        untilMs: visit.untilMs - startMs,
      })),
    },
  };
}
