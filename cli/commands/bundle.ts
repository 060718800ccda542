import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('bundle')
    .description("print the core and one node's plan as a script for a JavaScript engine")
    .argument('<file>', 'the scenario')
    .requiredOption('--id <id>', 'the node that the script is')
    .option('--solver <name>', "in place of the file's; every node must run the same")
    .action(async (file: string, { id, solver }: { id: string; solver?: string }) => {
      const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
      const { nodeScript, portablePlan } = await import('../../firmware/microcontroller/node-script.ts');
      const scenario = await loadScenario(file, { only: id, solver });
      const plan = portablePlan(scenario, id);
      for (const warning of scenario.warnings) console.error(warning);
      process.stdout.write(nodeScript(plan));
    });
}
