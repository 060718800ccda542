import type { Command } from 'commander';
import type { Change } from '../../sim/change-log.ts';
import type { Result } from '../../src/harness/result.ts';
import type { Snapshot } from '../../src/harness/snapshot.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { addHardwareFlags } from '../flags/link-flags.ts';
import { addRunFlags, printResult, type RunFlags } from '../flags/run-flags.ts';
import type { HardwareOptions } from '../hardware-loop.ts';
import { OutputFile } from '../output-file.ts';

/** A write for each line would take longer than the run. */
const LOG_CHUNK_LENGTH = 1 << 16;

interface SimFlags extends RunFlags, Omit<HardwareOptions, 'hardware' | 'observe' | 'log'> {
  hardware?: string;
  log?: string;
  trace?: string;
  report?: string;
}

/** A file that follows the run. */
interface Recorder {
  observe(snapshot: Snapshot): void;
  note?(change: Change): void;
  finish(result: Result): void;
}

export function register(program: Command): void {
  const command = program
    .command('sim')
    .description('run a fleet in virtual time')
    .argument('<file>', 'the scenario');
  addRunFlags(command)
    .option('--log <file.jsonl>', "write a line whenever a node's status, answer or output changes")
    .option('--trace <file.csv>', 'write error, traffic and the estimate against time')
    .option('--report <file.html>', 'write a page with the answer, charts and the network');
  addHardwareFlags(command).action(run);
}

async function run(file: string, flags: SimFlags): Promise<void> {
  const { loadScenario } = await import('../simulator.ts');
  const scenario = await loadScenario(file, { solver: flags.solver });
  const recorders: Recorder[] = [];
  if (flags.trace !== undefined) recorders.push(await traceTo(flags.trace, scenario));
  if (flags.report !== undefined) recorders.push(await reportTo(flags.report, scenario));
  const observe = (snapshot: Snapshot): void => {
    for (const recorder of recorders) recorder.observe(snapshot);
  };
  const log = flags.log === undefined ? undefined : logTo(flags.log);
  const listeners = [log?.add, ...recorders.map(({ note }) => note)].filter(
    (listener) => listener !== undefined,
  );
  const tell = (change: Change): void => {
    for (const listener of listeners) listener(change);
  };
  const result = await runFleet(scenario, flags, {
    observe: recorders.length > 0 ? observe : undefined,
    log: listeners.length > 0 ? tell : undefined,
  });
  log?.close();
  printResult(result, scenario, flags);
  for (const recorder of recorders) recorder.finish(result);
}

async function runFleet(
  scenario: Scenario,
  flags: SimFlags,
  listeners: Pick<HardwareOptions, 'observe' | 'log'>,
): Promise<Result> {
  const { hardware } = flags;
  if (hardware !== undefined) {
    const { runWithHardware } = await import('../hardware-loop.ts');
    return runWithHardware(scenario, { ...flags, hardware, observe: listeners.observe, log: listeners.log });
  }
  const { ProgressLine, simulate } = await import('../simulator.ts');
  const line = new ProgressLine(process.stderr);
  try {
    return simulate(scenario, { seed: flags.seed, ...listeners, progress: line.update });
  } finally {
    line.clear();
  }
}

function logTo(path: string): { add(change: Change): void; close(): void } {
  const output = new OutputFile('--log', path);
  let lines = '';
  return {
    add(change) {
      lines += `${JSON.stringify(change)}\n`;
      if (lines.length < LOG_CHUNK_LENGTH) return;
      output.write(lines);
      lines = '';
    },
    close() {
      output.write(lines);
      output.close();
    },
  };
}

async function traceTo(path: string, scenario: Scenario): Promise<Recorder> {
  const { traceHeader, traceLine } = await import('../../sim/trace.ts');
  const output = new OutputFile('--trace', path);
  output.write(traceHeader(scenario));
  return { observe: (snapshot) => output.write(traceLine(snapshot)), finish: () => output.close() };
}

async function reportTo(path: string, scenario: Scenario): Promise<Recorder> {
  const { RunReport } = await import('../../src/view/report/run-report.ts');
  const output = new OutputFile('--report', path);
  const report = new RunReport(scenario);
  return {
    observe: (snapshot) => report.observe(snapshot),
    note:
      report.rates &&
      (({ time, node, output }) => output !== undefined && report.rates?.note(time, node, output)),
    finish(result) {
      output.write(report.html(result));
      output.close();
    },
  };
}
