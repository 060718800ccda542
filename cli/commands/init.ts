import { constants, copyFileSync, existsSync, lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { InputError } from '../../src/scenario/input-error.ts';
import { listed, quote, suggest } from '../../src/scenario/wording.ts';

const EXAMPLES = fileURLToPath(new URL('../../../examples', import.meta.url));
const SCENARIO = 'fleet.yaml';

export function register(program: Command): void {
  const names = readdirSync(EXAMPLES).filter((name) => existsSync(join(EXAMPLES, name, SCENARIO)));
  program
    .command('init')
    .description(`write an example ${SCENARIO} and its data into this folder`)
    .argument('[example]', listed(names, 'or'), 'greenhouse')
    .action((example: string) => {
      if (!names.includes(example))
        throw new InputError(`There is no example ${quote(example)}. ${suggest(example, names, 'examples')}`);
      copyExample(join(EXAMPLES, example));
    });
}

function copyExample(folder: string): void {
  const files = readdirSync(folder);
  const present = files.filter((file) => lstatSync(file, { throwIfNoEntry: false }));
  if (present.length > 0) {
    throw new InputError(
      `This folder already has ${listed(present)}, so nothing was written. Run init in another folder.`,
    );
  }
  for (const file of files) copyFileSync(join(folder, file), file, constants.COPYFILE_EXCL);
  console.log(`Wrote ${listed(files)}. Next:

  motewise check ${SCENARIO}   see how the files are read
  motewise sim ${SCENARIO}     run the fleet in virtual time
  motewise up ${SCENARIO}      run it live, one process a node`);
}
