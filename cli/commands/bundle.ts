import type { Command } from 'commander';
import { InputError } from '../../src/scenario/input-error.ts';

export function register(program: Command): void {
  program
    .command('bundle')
    .description("print the core and one node's plan as a script for a microcontroller")
    .argument('<file>', 'the scenario')
    .requiredOption('--id <id>', 'the node that the microcontroller is')
    .action(async (file: string, { id }: { id: string }) => {
      const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
      const { nodeScript } = await import('../../firmware/microcontroller/node-script.ts');
      const scenario = await loadScenario(file, { only: id });
      const plan = scenario.plans[scenario.ids.indexOf(id)];
      if (plan.problem.cost.kind === 'custom') {
        throw new InputError(
          `${file}: problem.kind: a custom problem is code, and only data can be bundled.`,
        );
      }
      for (const warning of scenario.warnings) console.error(warning);
      process.stdout.write(nodeScript(plan));
    });
}
