import { type Command, Option } from 'commander';
import type { ReplayResult } from '../../firmware/storage/recording/replay.ts';
import { counted, printable } from '../../src/scenario/wording.ts';

const VARIABLES_SHOWN_MAX = 20;

export function register(program: Command): void {
  program
    .command('replay')
    .description("run a node's recorded inputs again, bit for bit")
    .argument('<recording>', 'a file from "node --record"')
    .option('--scenario <file>', 'the scenario, needed only if its problem is custom')
    .addOption(new Option('--steps', 'print each input, and the frames sent in answer').conflicts('json'))
    .option('--json', 'print the result as JSON')
    .action(async (file: string, flags: { scenario?: string; steps?: boolean; json?: boolean }) => {
      const { replay } = await import('../../firmware/storage/recording/replay.ts');
      const print = (line: string): void => console.log(printable(line));
      const result = await replay(file, { scenario: flags.scenario, print: flags.steps ? print : undefined });
      if (flags.json) console.log(JSON.stringify(result));
      else summarise(result).forEach(print);
      for (const warning of result.warnings) console.error(warning.split('\n').map(printable).join('\n'));
      process.exitCode = result.identical ? 0 : 1;
    });
}

function summarise(result: ReplayResult): string[] {
  const { message, id, fleet, time, frames, status, variables, x } = result;
  const shown = variables.slice(0, VARIABLES_SHOWN_MAX);
  const width = Math.max(...shown.map(({ length }) => length));
  return [
    message,
    `After ${time} s and ${counted(frames, 'frame')} sent, node ${id} of ${fleet} says "${status}":`,
    ...shown.map((name, i) => `  ${name.padEnd(width)}  ${x[i]}`),
    ...(shown.length < variables.length ? ['  and more, which --json lists'] : []),
  ];
}
