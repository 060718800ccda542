// A verdict is x and then up to `NAMED_MAX` numbers. Indices are never negative, so a note is.
// A released node passes a note on unread, and shows the plain `budget`.
import type { AgentStatus } from '../status.ts';
import type { Payload } from '../wire/message.ts';

const DIGITS_MAX = 15;
const NO_ROWS = -100;

/** Ends a solve short of the tolerance. `error` bounds the answer's distance from the optimum, over its size. */
export function endWithDigits(answer: Payload, error: number): 'budget' {
  const digits = error < 1 ? Math.min(DIGITS_MAX, Math.floor(-Math.log10(error))) : 0;
  answer.values[answer.length++] = -1 - digits;
  return 'budget';
}

/** Ends a solve that has found no row in the whole fleet. */
export function endWithoutRows(answer: Payload): 'budget' {
  answer.values[answer.length++] = NO_ROWS;
  return 'budget';
}

/** Shows what follows x in a verdict, whose status is already in place. */
export function readNotes(standing: AgentStatus, verdict: Payload): void {
  standing.namedCount = 0;
  standing.digits = -1;
  for (let at = standing.x.length; at < verdict.length; at++) {
    const entry = verdict.values[at];
    if (entry >= 0) standing.named[standing.namedCount++] = entry;
    else if (entry === NO_ROWS) standing.status = 'waiting';
    else standing.digits = -1 - entry;
  }
}
