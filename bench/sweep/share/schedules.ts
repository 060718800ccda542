import { runBareRules } from './bare-rules.ts';
import { runHostileFleet } from './hostile-fleet.ts';

export const LEVELS = { agents: runHostileFleet, rules: runBareRules };
export type Level = keyof typeof LEVELS;

export interface Outcome {
  schedules: number;
  changes: number;
  brinks: number;
  /** The schedules in which a limit was passed. */
  overloads: { seed: number; overload: string }[];
}

/** Runs `count` schedules from the seed `first`, or until `overloadsMax` of them have passed a limit. */
export function runSchedules(level: Level, first: number, count: number, overloadsMax = Infinity): Outcome {
  const outcome: Outcome = { schedules: 0, changes: 0, brinks: 0, overloads: [] };
  for (let seed = first; seed < first + count && outcome.overloads.length < overloadsMax; seed++) {
    const { changes, brinks, overload } = LEVELS[level](seed);
    outcome.schedules++;
    outcome.changes += changes;
    outcome.brinks += brinks;
    if (overload) outcome.overloads.push({ seed, overload });
  }
  return outcome;
}
