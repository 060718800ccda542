import type { Command } from 'commander';
import type { PredictFlags } from '../predict/predict.ts';

export function register(program: Command): void {
  program
    .command('predict')
    .description("apply a fit's saved answer to a table, or to rows on standard input")
    .argument('<result>', "what sim --json or up --json printed, or a node's state")
    .argument('[table]', 'the rows; left out or -, standard input')
    .option('--node <id>', "add this node's offset to every row")
    .option(
      '--scenario <file>',
      "the fit that the answer is for, if the result does not say, as a node's state does not",
    )
    .option('--json', 'print a line of JSON for each row, in place of CSV')
    .action(async (result: string, table: string | undefined, flags: PredictFlags) => {
      const { predict } = await import('../predict/predict.ts');
      await predict(result, table === '-' ? undefined : table, flags);
    });
}
