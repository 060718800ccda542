// A verdict is x and then up to `NAMED_MAX` numbers. Indices are never negative, so a note is.
// A released node passes a note on unread, and shows the plain `budget`.
import { copyFrom, type Vector } from '../../math/vector.ts';
import type { AgentStatus } from '../status.ts';
import type { Payload } from '../wire/message.ts';

const DIGITS_MAX = 15;
const NO_ROWS = -100;
/** All that follows is `AgentStatus.figures`. Only a fleet whose scenario asks for them sends it. */
const FIGURES = -200;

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

export function addFigures(answer: Payload, figures: Vector): void {
  answer.values[answer.length++] = FIGURES;
  answer.values.set(figures, answer.length);
  answer.length += figures.length;
}

/** Shows what follows x in a verdict, whose status is already in place. */
export function readNotes(standing: AgentStatus, verdict: Payload): void {
  standing.namedCount = 0;
  standing.digits = -1;
  standing.figures?.fill(0);
  standing.isAnswered =
    standing.status === 'converged' || standing.status === 'partial' || standing.status === 'budget';
  for (let at = standing.x.length; at < verdict.length; at++) {
    const entry = verdict.values[at];
    if (entry === FIGURES) {
      if (standing.figures?.length === verdict.length - at - 1)
        copyFrom(standing.figures, verdict.values, at + 1);
      return;
    }
    if (entry >= 0) standing.named[standing.namedCount++] = entry;
    else if (entry === NO_ROWS) {
      standing.status = 'waiting';
      standing.isAnswered = false;
    } else standing.digits = -1 - entry;
  }
}
