import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Argument, Command } from 'commander';
import { alignedRows } from '../../sim/compare/comparison-text.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { figuresHtml } from '../../src/view/report/figures.ts';
import type { Reproduction, Settings } from './finding.ts';
import { reproduceGossipPaper } from './gossip-paper.ts';
import { reproduceNesterovPaper } from './nesterov-paper.ts';
import { reproduceThesis } from './thesis.ts';

const PAPERS: Record<string, (settings: Settings) => Promise<Reproduction>> = {
  thesis: reproduceThesis,
  nesterov: reproduceNesterovPaper,
  gossip: reproduceGossipPaper,
};

const examples = fileURLToPath(new URL('../../../examples/papers', import.meta.url));

function publish({ title, findings, sections }: Reproduction, page: string, quick: boolean): void {
  const verdictOn = (holds: boolean): string => (quick ? 'not judged' : holds ? 'holds' : 'differs');
  const rows = findings.map(({ claim, ours, holds }) => [claim, ours, verdictOn(holds)]);
  const summary = quick
    ? 'A quick run, too short to judge any claim.'
    : `${findings.filter(({ holds }) => holds).length} of ${findings.length} claims hold in these runs.`;
  const claims = { title: 'Claims', table: { head: ['claim', 'our figure', 'verdict'], rows } };
  writeFileSync(page, figuresHtml({ title, summary, sections: [claims, ...sections] }));

  console.log(`# ${title}\n`);
  for (const { title: caption, table } of sections) {
    if (table)
      console.log(`${caption}\n${alignedRows([table.head, ...table.rows.map((row) => row.map(String))])}\n`);
  }
  for (const [claim, ours, verdict] of rows) console.log(`${verdict}: ${claim}\n  ${ours}`);
  console.log(`\n${summary} Figures: ${page}\n`);
}

async function reproduce(papers: string[], flags: Omit<Settings, 'examples'>): Promise<void> {
  mkdirSync(flags.out, { recursive: true });
  for (const name of papers.length > 0 ? papers : Object.keys(PAPERS)) {
    console.error(`running: ${name}`);
    publish(await PAPERS[name]({ ...flags, examples }), join(flags.out, `${name}.html`), flags.quick);
  }
}

const command = new Command('npm run reproduce --')
  .addArgument(new Argument('[papers...]', 'which to reproduce (default: all)').choices(Object.keys(PAPERS)))
  .option(
    '--libsvm <file>',
    "the thesis's data; every fifth row is held out",
    join(examples, 'documents.svm'),
  )
  .option('--out <folder>', 'where the pages go', join('out', 'papers'))
  .option('--quick', 'few and short runs', false)
  .action(reproduce);

try {
  await command.parseAsync();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  command.error(error.message, { exitCode: 2 });
}
