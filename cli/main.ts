#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { InputError } from '../src/scenario/input-error.ts';

const COMMANDS = [
  'init',
  'check',
  'sim',
  'compare',
  'predict',
  'up',
  'node',
  'watch',
  'replay',
  'firmware',
  'bundle',
];

const manifest = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
const program = new Command('motewise')
  .description(manifest.description)
  .version(manifest.version)
  .exitOverride();

// This comes first, since loading a command's modules is enough to start V8's compilers.
if (process.argv[2] === 'node') (await import('../firmware/node/v8-tuning.ts')).favourMemory();

// A device's memory is dear, so only the command that was asked for is loaded.
const asked = COMMANDS.filter((name) => name === process.argv[2]);
for (const name of asked.length > 0 ? asked : COMMANDS) {
  const command: { register(program: Command): void } = await import(`./commands/${name}.js`);
  command.register(program);
}

// A command's result is lost, so it ends. A node writes through firmware/node/standard-streams.ts, and runs on.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` may close the pipe early.
  if (error.code === 'EPIPE') process.exit();
  console.error(`cannot write to standard output: ${error.message}`);
  process.exit(1);
});
// There is nowhere left to report this, and the work may still succeed.
process.stderr.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    console.error(error instanceof Error ? error.message : error);
    process.exitCode = error instanceof InputError ? 2 : 1;
  }
}
