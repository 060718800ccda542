import { clipped } from '../../harness/numerals.ts';
import type { Snapshot } from '../../harness/snapshot.ts';
import type { NetworkEvent, Scenario } from '../../scenario/scenario.ts';
import { counted } from '../../scenario/wording.ts';
import type { Chart, Line, Section } from '../page.ts';
import { lineOf } from './bands.ts';

export type Progress = Pick<Snapshot, 'time' | 'frames' | 'bytes' | 'gradients' | 'error' | 'disagreement'>;
export type Spending = 'time' | 'frames' | 'bytes' | 'gradients';

const MARKS_MAX = 100;
/** A relative distance below this comes of rounding, and is drawn as none. */
export const ROUNDING = 1e-12;
const NAME_MAX = 80;
const SPENDING_LABELS: Record<Spending, string> = {
  time: 'seconds',
  frames: 'frames sent',
  bytes: 'bytes sent',
  gradients: 'gradient evaluations',
};

export const PROGRESS_WORDS =
  'Error is how far the worst node stands from the optimum of the nodes that are up, which no node is told. ' +
  'Disagreement is how far the worst stands from their mean. Both are relative, and zero lies on the bottom edge.';

/** Ids are as long as their author likes, and a report repeats them. */
export function namesOf({ ids }: Scenario): string[] {
  return ids.map((id) => clipped(id, NAME_MAX));
}

export function describeEvent(event: NetworkEvent, names: string[]): string {
  if (event.kind === 'heal') return 'links heal';
  if (event.kind !== 'cut')
    return `node ${names[event.node]} ${(event.isAnnounced ? { crash: 'leaves', restart: 'joins' } : { crash: 'crashes', restart: 'restarts' })[event.kind]}`;
  const pairs = new Set(event.arcs.map(([from, to]) => `${Math.min(from, to)} ${Math.max(from, to)}`));
  return `${counted(pairs.size, 'link')} cut`;
}

/** The faults that `curve` lived to see, each at what had been spent by then. */
export function faultMarks(scenario: Scenario, curve: Progress[], spending: Spending): Chart['marks'] {
  const names = namesOf(scenario);
  return scenario.network.events.slice(0, MARKS_MAX).flatMap((event) => {
    const time = event.atMs / 1000;
    const then = curve.find((point) => point.time >= time);
    return then
      ? { at: spending === 'time' ? time : then[spending], label: describeEvent(event, names) }
      : [];
  });
}

export function progressLine(
  name: string,
  curves: Progress[][],
  spending: Spending,
  measure: 'error' | 'disagreement',
): Line {
  return lineOf(
    name,
    curves.map((curve) => ({
      x: curve.map((point) => point[spending]),
      y: curve.map((point) => (point[measure] < ROUNDING ? 0 : point[measure])),
    })),
  );
}

export function progressChart(
  title: string,
  spending: Spending,
  lines: Line[],
  marks: Chart['marks'],
): Chart {
  // Without room below it, a fall to zero would look like a fall to the least value that is not zero.
  const hasZero = lines.some(({ y }) => y.at(-1) === 0);
  return {
    title,
    x: { label: SPENDING_LABELS[spending], log: true },
    y: { label: 'relative distance', log: true, include: hasZero ? [ROUNDING * 2] : [] },
    lines,
    marks,
  };
}

export function progressSection(scenario: Scenario, curve: Progress[]): Section {
  const charts = (['time', 'frames', 'bytes'] as const).map((spending) => {
    const lines: Line[] = [
      { ...progressLine('disagreement', [curve], spending, 'disagreement'), colour: 1, style: 'thin' },
      { ...progressLine('error', [curve], spending, 'error'), colour: 0 },
    ];
    const chart = progressChart(
      `Against ${spending}`,
      spending,
      lines,
      faultMarks(scenario, curve, spending),
    );
    // Rows come at a steady pace, and a logarithmic axis would crowd most of them into a corner.
    return scenario.samples ? { ...chart, x: { ...chart.x, log: false } } : chart;
  });
  return {
    title: 'Convergence',
    blocks: [
      { kind: 'text', text: PROGRESS_WORDS, severity: 'faint' },
      { kind: 'charts', charts, logSwitch: true },
    ],
  };
}
