// `npm run sweep:leases` checks that no hostile schedule passes a limit, or with --mutants that some do once a rule is cut.
import { Command, Option } from 'commander';
import { grouped } from '../../../src/scenario/wording.ts';
import { loadMutant, MUTANTS } from './mutants.ts';
import { LEVELS, type Level, type Outcome, runSchedules } from './schedules.ts';

/** A mutant is run until it has failed this often, which is enough to give a rough rate. */
const FAILURES_OF_A_MUTANT = 5;

const { count, seed, level, mutants } = new Command('sweep:leases')
  .option('--count <n>', 'schedules at each level', Number, 100_000)
  .option('--seed <n>', 'the first seed', Number, 1)
  .addOption(
    new Option('--level <name>', 'only whole agents, or only the bare rules').choices(Object.keys(LEVELS)),
  )
  .option('--mutants', 'leave out each detail of the rules in turn')
  .parse()
  .opts<{ count: number; seed: number; level?: Level; mutants?: boolean }>();
const levels = level ? [level] : (Object.keys(LEVELS) as Level[]);

function rateOf({ schedules, overloads }: Outcome): string {
  return overloads.length > 0
    ? `1 in ${grouped(Math.round(schedules / overloads.length))}`
    : `none in ${grouped(schedules)}`;
}

if (mutants) {
  console.log(`| Fault | ${levels.join(' | ')} |`);
  for (const mutant of MUTANTS) {
    const run = await loadMutant(mutant);
    const outcomes = levels.map((each) => run(each, seed, count, FAILURES_OF_A_MUTANT));
    console.log(`| ${mutant[0]} | ${outcomes.map(rateOf).join(' | ')} |`);
    if (outcomes.every(({ overloads }) => overloads.length === 0)) process.exitCode = 1;
  }
} else {
  for (const each of levels) {
    const before = process.cpuUsage();
    const { schedules, changes, brinks, overloads } = runSchedules(each, seed, count);
    const seconds = Math.round(process.cpuUsage(before).user / 1e6);
    console.log(
      `${each}: ${grouped(overloads.length)} of ${grouped(schedules)} schedules passed a limit, in ${seconds} s of CPU.`,
    );
    console.log(`  Of ${grouped(changes)} changes of a rate, ${grouped(brinks)} left a limit full.`);
    for (const { seed: failed, overload } of overloads.slice(0, 10))
      console.log(`  seed ${failed}: ${overload}`);
    if (overloads.length > 0) process.exitCode = 1;
  }
}
