import { type Command, InvalidArgumentError } from 'commander';
import { printable } from '../../src/scenario/wording.ts';
import { readSeed } from '../flags/run-flags.ts';
import { OutputFile } from '../output-file.ts';

const RUNS_MAX = 10_000;

interface CompareFlags {
  solvers?: string[];
  runs: number;
  seed: number;
  frames?: number;
  json?: boolean;
  report?: string;
}

export function register(program: Command): void {
  program
    .command('compare')
    .description('run several solvers over many seeds, and set their errors against their costs')
    .argument('<file>', 'the scenario')
    .option('--solvers <a,b>', 'the solvers to run (default: all that fit the problem)', readNames)
    .option('--runs <n>', 'runs of each solver', countUpTo(RUNS_MAX), 10)
    .option('--seed <n>', 'the seed of the first run', readSeed, 1)
    .option('--frames <n>', "end each run here (default: the file's limits, or a million)", countUpTo(1e15))
    .option('--json', 'print the comparison as JSON')
    .option('--report <file.html>', 'write a page of charts that works offline')
    .action(run);
}

function readNames(text: string, earlier: string[] = []): string[] {
  const names = text.split(/[\s,]+/).filter((name) => name !== '');
  if (names.length === 0) throw new InvalidArgumentError('Name at least one solver, as in newton,grp.');
  return [...earlier, ...names];
}

function countUpTo(most: number): (text: string) => number {
  return (text) => {
    const count = Number(text);
    if (Number.isInteger(count) && count >= 1 && count <= most) return count;
    throw new InvalidArgumentError(`Give a whole number from 1 to ${most.toLocaleString('en-US')}.`);
  };
}

async function run(file: string, flags: CompareFlags): Promise<void> {
  const { planComparison, runComparison } = await import('../../sim/compare/comparison-plan.ts');
  const { comparisonOf } = await import('../../sim/compare/comparison.ts');
  const { comparisonText } = await import('../../sim/compare/comparison-text.ts');
  const { ProgressLine } = await import('../../sim/progress-line.ts');
  const plan = await planComparison(file, flags.solvers, flags.frames);
  const report = flags.report === undefined ? undefined : new OutputFile('--report', flags.report);
  const seeds = Array.from({ length: flags.runs }, (_, i) => flags.seed + i);
  const total = seeds.length * plan.candidates.length;
  const line = new ProgressLine(process.stderr);
  const progress = (done: number): void => line.show(`${done} of ${total} runs done`);
  const entries = await runComparison(plan, seeds, progress).finally(() => line.clear());

  const comparison = comparisonOf(entries, plan.skipped);
  console.log(flags.json ? JSON.stringify(comparison) : comparisonText(comparison));
  if (flags.json) for (const warning of comparison.warnings) console.error(`warning: ${printable(warning)}`);
  if (!report) return;
  const { compareHtml } = await import('../../sim/compare/compare-report.ts');
  report.write(compareHtml(entries));
  report.close();
}
