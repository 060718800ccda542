import { numeral } from '../../src/harness/numerals.ts';
import { counted, listed } from '../../src/scenario/wording.ts';
import type { Severity } from '../../src/view/page.ts';
import { quantile } from '../../src/view/quantile.ts';
import { faultsOf, severityOf } from './node-table.ts';
import type { ShownState } from './read-state.ts';
import type { Presence, WatchedFleet } from './watched-fleets.ts';

/** The fleet as its online nodes tell it. The rest count only as missing. */
export interface Health {
  states: ShownState[];
  roster: number;
  /** For each variable, what the online nodes hold. */
  estimates: { name: string; median: number; low: number; high: number }[];
  /** The furthest that an estimate lies from the median one, relative to its size. */
  disagreement: number;
  verdict: { severity: Severity; headline: string; text: string };
}

function verdictOn({ nodes }: WatchedFleet, states: ShownState[], roster: number): Health['verdict'] {
  const those = (presence: Presence): string[] =>
    nodes.flatMap((node) => (node.presence === presence ? node.id : []));
  const faulty = nodes.flatMap((node) => (faultsOf(node).length > 0 ? node.id : []));
  const groups: [string, string[]][] = [
    ['Offline', those('offline')],
    ['Silent', those('silent')],
    ['Not yet heard from', those('unconfirmed')],
    ['With faults', faulty],
  ];
  const text = [
    `${states.length} of ${counted(roster, 'node')} online.`,
    ...groups.flatMap(([label, ids]) =>
      ids.length > 0 ? `${label}: node${ids.length > 1 ? 's' : ''} ${listed(ids)}.` : [],
    ),
  ].join(' ');
  if (states.length === 0) {
    return those('unconfirmed').length > 0
      ? { severity: 'faint', headline: 'Waiting for a sign of life', text }
      : { severity: 'bad', headline: 'No node is online', text };
  }
  const statuses = new Set(states.map(({ status }) => status));
  const failure = ['infeasible', 'unbounded', 'diverged'].find((status) => statuses.has(status));
  if (failure) return { severity: 'bad', headline: `No answer: ${failure}`, text };
  const whole = states.length === roster && faulty.length === 0;
  if (statuses.has('solving')) return { severity: whole ? 'faint' : 'warn', headline: 'Solving', text };
  if (statuses.has('waiting')) return { severity: 'warn', headline: 'Waiting for a first row', text };
  if (statuses.has('partial')) return { severity: 'warn', headline: 'Converged for part of the fleet', text };
  if ([...statuses].some((status) => severityOf(status) !== 'good'))
    return { severity: 'warn', headline: 'Stopped short of the answer', text };
  return { severity: whole ? 'good' : 'warn', headline: 'Converged', text };
}

export function healthOf(fleet: WatchedFleet): Health {
  const states = fleet.nodes.flatMap(({ presence, state }) => (presence === 'online' && state ? state : []));
  // In an open fleet, a node that has left is not missing.
  const isOpen = states.some(({ open }) => open);
  const present = fleet.nodes.filter(({ presence }) => !isOpen || presence === 'online');
  const roster = present.reduce((most, { state }) => Math.max(most, state?.roster ?? 0), present.length);
  // In a share each node has a rate of its own, so there is no common estimate.
  const answering = states.filter(({ status, share }) => status !== 'waiting' && !share);
  const estimates = (answering[0]?.x ?? []).map((_, entry) => {
    const held = answering.flatMap(({ x }) => x[entry] ?? []);
    const [median, low, high] = [0.5, 0, 1].map((share) => quantile(held, share));
    return { name: answering[0].variables[entry] ?? `x${entry + 1}`, median, low, high };
  });
  const centre = estimates.map(({ median }) => median);
  const gaps = answering.map(({ x }) =>
    Math.hypot(...centre.map((value, entry) => (x[entry] ?? Number.NaN) - value)),
  );
  const disagreement = quantile(gaps, 1) / (Math.hypot(...centre) || 1);
  return { states, roster, estimates, disagreement, verdict: verdictOn(fleet, states, roster) };
}

/** The first few variables, by name. */
export function estimateInWords({ estimates }: Health): string {
  return listed(estimates.map(({ name, median }) => `${name} = ${numeral(median, 6)}`));
}
