import { clipped, duration, numeral, percent } from '../../src/harness/numerals.ts';
import type { Severity, Table } from '../../src/view/page.ts';
import type { ShownState } from './read-state.ts';
import type { Presence, WatchedNode } from './watched-fleets.ts';

const ENTRIES_SHOWN = 4;

const PRESENCES: Record<Presence, Entry> = {
  online: { text: 'yes', severity: 'good' },
  offline: { text: 'no', severity: 'bad' },
  silent: { text: 'silent', severity: 'bad' },
  unconfirmed: { text: 'unconfirmed', severity: 'warn' },
};

export interface Entry {
  text: string;
  severity?: Severity;
}

/** Undefined while the node is solving. */
export function severityOf(status: string): 'good' | 'warn' | 'bad' | undefined {
  if (status === 'solving' || status === 'waiting') return undefined;
  if (status === 'converged') return 'good';
  return status === 'partial' || status === 'budget' ? 'warn' : 'bad';
}

export function faultsOf({ state, unreadable }: WatchedNode): string[] {
  return [
    ...(unreadable ? [unreadable] : []),
    ...(state?.sensorFaults.map(({ column, fault }) => `${column}: ${fault}`) ?? []),
    ...(state?.faults ?? []),
    ...(state?.neighbours.flatMap(({ id, trouble }) => (trouble ? `neighbour ${id}: ${trouble}` : [])) ?? []),
  ];
}

function estimateOf({ status, x }: ShownState): string {
  if (status === 'waiting') return '';
  const shown = x.slice(0, ENTRIES_SHOWN).map((value) => numeral(value).replaceAll(',', ''));
  return [...shown, ...(x.length > ENTRIES_SHOWN ? ['…'] : [])].join(', ');
}

/** The loss on the worst open link, and how many links are not open. */
function linksOf({ neighbours }: ShownState): string {
  const losses = neighbours.flatMap(({ open, loss }) => (open ? loss : []));
  const worst = losses.length > 0 ? [percent(Math.round(100 * Math.max(...losses)) / 100)] : [];
  const down = neighbours.length - losses.length;
  return [...worst, ...(down > 0 ? [`${down} down`] : [])].join(', ');
}

export const COLUMNS = ['node', 'online', 'status', 'members', 'estimate', 'age', 'link loss', 'faults'];

/** One entry for each of `COLUMNS`. All that a node said is in the past tense unless it is online. */
export function rowOf(node: WatchedNode): Entry[] {
  const { id, presence, state, age, stored } = node;
  const past = presence === 'online' ? undefined : 'faint';
  const said = (text: string | undefined, severity?: Severity): Entry => ({
    text: text || '-',
    severity: past ?? severity,
  });
  const faults = faultsOf(node);
  return [
    { text: id },
    PRESENCES[presence],
    said(state && `${past ? 'was ' : ''}${clipped(state.status, 24)}`, state && severityOf(state.status)),
    said(state?.members ? `${state.members}/${state.roster}` : undefined),
    said(state && estimateOf(state)),
    said(state && (stored ? 'unknown' : duration(Math.floor(age)))),
    said(state && linksOf(state)),
    faults.length > 0 ? { text: faults.join('; '), severity: 'warn' } : { text: '-', severity: 'faint' },
  ];
}

/** At most `count` rows. When some must go, the nodes in trouble stay. */
export function nodeTable(nodes: WatchedNode[], count: number): Omit<Table, 'rows'> & { rows: Entry[][] } {
  const ease = (node: WatchedNode): number =>
    PRESENCES[node.presence].severity === 'bad' ? 0 : faultsOf(node).length > 0 ? 1 : 2;
  const kept = new Set(nodes.toSorted((a, b) => ease(a) - ease(b)).slice(0, count));
  return { head: COLUMNS, rows: nodes.filter((node) => kept.has(node)).map(rowOf), numeric: [3, 5] };
}
