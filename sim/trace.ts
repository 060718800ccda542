import { meanOf } from '../src/harness/estimates.ts';
import type { Snapshot } from '../src/harness/snapshot.ts';
import type { Scenario } from '../src/scenario/scenario.ts';
import { printable } from '../src/scenario/wording.ts';

const MEASURES = [
  'time',
  'iterations',
  'frames',
  'bytes',
  'gradients',
  'error',
  'meanSquaredDistance',
  'disagreement',
  'objective',
  'optimalObjective',
] as const;

/** A spreadsheet holds 16,384 columns, and a person reads far fewer. */
const VARIABLES_MAX = 1000;

export function traceHeader({ variables }: Scenario): string {
  const names = variables.slice(0, VARIABLES_MAX).map(variableCell);
  return `${[...MEASURES, 'up', 'settled', ...names].join(',')}\n`;
}

export function traceLine(snapshot: Snapshot): string {
  const up = snapshot.nodes.filter((node) => node.up);
  const settled = up.filter((node) => node.status !== 'solving');
  const mean = meanOf(
    up.map((node) => node.x),
    Math.min(snapshot.optimum.length, VARIABLES_MAX),
  );
  const numbers = [...MEASURES.map((name) => snapshot[name]), up.length, settled.length, ...mean];
  return `${numbers.map((value) => (Number.isFinite(value) ? value : '')).join(',')}\n`;
}

// The prefix keeps a name from passing for a formula or for one of the measures. A spreadsheet that
// splits at semicolons ignores quotes in mid-cell, so what follows one of those is disarmed too.
function variableCell(name: string): string {
  const text = `x.${printable(name)}`.replace(/([;,][\s"]*)(?=[=+\-@])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
