import { trustedEntries } from '../../../src/harness/trusted-digits.ts';
import { counted, printable } from '../../../src/scenario/wording.ts';
import { standardOutput } from '../standard-streams.ts';
import type { NodeState } from './node-state.ts';

const VARIABLES_SHOWN_MAX = 10;
/** An estimate that moves is shown no more often, since a journal on an SD card wears it. */
const REPEAT_MS = 60_000;

export function printStateAsJson(state: NodeState): void {
  standardOutput.printLine(JSON.stringify(state));
}

function describeVerdict({ status, members, roster, open, digits }: NodeState): string {
  const nodes = open ? counted(members, 'member') : `${members} of ${roster} nodes`;
  if (status === 'waiting') return 'waiting for a first row';
  if (digits !== undefined) return `${status} (${nodes}, ${digits} digits trusted)`;
  return status === 'solving' || members === 0 ? status : `${status} (${nodes})`;
}

function describeEstimate({ status, variables, x, digits }: NodeState): string {
  // Numbers beside these statuses would pass for an answer.
  if (digits === 0 || ['waiting', 'infeasible', 'unbounded', 'diverged'].includes(status)) return '';
  const entries = x.map((entry) => entry ?? Number.NaN);
  const shown = (digits === undefined ? entries : trustedEntries(entries, variables, digits))
    .slice(0, VARIABLES_SHOWN_MAX)
    .map(
      (entry, place) =>
        `${variables[place]} ${entry === undefined ? 'too small to tell' : Number(entry.toPrecision(7))}`,
    );
  if (x.length > shown.length) shown.push(`and ${x.length - shown.length} more`);
  return `: ${shown.join(', ')}`;
}

/** Prints a line for each new verdict, and now and then for an estimate that has moved. */
export function createStatePrinter(stream: { printLine(line: string): void }): (state: NodeState) => void {
  let verdict = '';
  let line = '';
  let printedAt = performance.now();
  return (state) => {
    const isNew = state.status !== 'solving' && describeVerdict(state) !== verdict;
    if (!isNew && performance.now() - printedAt < REPEAT_MS) return;
    verdict = describeVerdict(state);
    const next = verdict + describeEstimate(state);
    if (next === line) return;
    line = next;
    printedAt = performance.now();
    stream.printLine(printable(line));
  };
}
