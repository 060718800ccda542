import { type Command, InvalidArgumentError } from 'commander';
import type { Result } from '../../src/harness/result.ts';
import { exitCodeOf, summarise } from '../../src/harness/summary.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { printable } from '../../src/scenario/wording.ts';

/** The flags that `sim` and `up` share. */
export interface RunFlags {
  seed: number;
  solver?: string;
  json?: boolean;
}

export function addRunFlags(command: Command): Command {
  return command
    .option('--seed <n>', 'draws the faults and every random choice', readSeed, 1)
    .option('--solver <name>', "run this solver instead of the file's")
    .option('--json', 'print the result as JSON');
}

export function readSeed(text: string): number {
  if (/^-?\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('A seed is a whole number of up to 15 digits.');
}

/** Prints the result on standard output, and sets the exit code. */
export function printResult(result: Result, scenario: Scenario, { json }: Pick<RunFlags, 'json'>): void {
  console.log(json ? JSON.stringify(result) : summarise(result));
  process.exitCode = exitCodeOf(result, scenario);
  if (json) for (const warning of result.warnings) console.error(`warning: ${printable(warning)}`);
}
