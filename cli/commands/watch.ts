import type { Command } from 'commander';
import { type BrokerFlags, readBrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { addBrokerFlags } from '../flags/broker-flags.ts';
import { addWebFlag } from '../flags/web-flag.ts';
import { untilAborted, watchForInterruption } from '../interruption.ts';

interface WatchFlags extends BrokerFlags {
  fleet?: string;
  frames?: true;
  web?: true | string;
}

async function watch(flags: WatchFlags): Promise<void> {
  const access = readBrokerAccess(flags);
  if (!access) throw new InputError('watch needs --mqtt URL, such as --mqtt mqtt://localhost.');
  const { WatchedFleets } = await import('../watch/watched-fleets.ts');
  const { watchBroker } = await import('../watch/watch-broker.ts');
  const { serveLivePage } = await import('../watch/live-server.ts');
  const { printFrame, showLines, showTable } = await import('../watch/terminal.ts');

  const interruption = watchForInterruption();
  const fleets = new WatchedFleets();
  const page = flags.web === undefined ? undefined : await serveLivePage(fleets, flags.web);
  if (page) console.error(`The live page is at ${page.url}`);
  const show = process.stdout.isTTY && process.env.TERM !== 'dumb' ? showTable : showLines;
  const stopShowing = page || flags.frames ? undefined : show(fleets);
  const stopWatching = watchBroker(fleets, access, {
    fleet: flags.fleet,
    // The table shows the broker's troubles itself, and a log line would tear it.
    log: stopShowing && show === showTable ? () => {} : console.error,
    takeFrame: flags.frames && printFrame,
  });
  await untilAborted(interruption);
  stopShowing?.();
  await Promise.all([stopWatching(), page?.close()]);
}

export function register(program: Command): void {
  const command = program.command('watch').description('show live fleets, in the terminal or in a browser');
  addWebFlag(addBrokerFlags(command))
    .option('--fleet <name>', 'show only this fleet')
    .option('--frames', 'print every frame, decoded, in place of the table')
    .action(watch);
}
