import type { Command } from 'commander';

/** Adds the flag whose value `serveLivePage` takes. */
export function addWebFlag(command: Command): Command {
  return command.option(
    '--web [address]',
    'serve a live page at [HOST:]PORT (default: loopback, a free port)',
  );
}
