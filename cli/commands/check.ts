import type { Command } from 'commander';

interface CheckFlags {
  solver?: string;
  id?: string;
  json?: boolean;
}

export function register(program: Command): void {
  program
    .command('check')
    .description('validate a scenario, and show how it was read and what each node needs')
    .argument('<file>', 'the scenario')
    .option('--solver <name>', "check this solver instead of the file's")
    .option('--id <id>', 'check as this device, which needs only its own data')
    .option('--json', 'print the findings as JSON')
    .action(async (file: string, { solver, id, json }: CheckFlags) => {
      const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
      const { surveyOf } = await import('../../src/scenario/survey.ts');
      const { describeSurvey } = await import('../survey-text.ts');
      const scenario = await loadScenario(file, { solver, only: id });
      const survey = surveyOf(scenario);
      console.log(json ? JSON.stringify(survey) : describeSurvey(survey, scenario));
      for (const warning of survey.warnings) console.error(`warning: ${warning}`);
    });
}
