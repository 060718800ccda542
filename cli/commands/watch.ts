import type { Command } from 'commander';
import { type BrokerFlags, readBrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import type { UdpFlags } from '../../firmware/links/udp/settings.ts';
import { asksForUdp, UDP } from '../../firmware/links/udp/udp-kind.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { addBrokerFlags } from '../flags/broker-flags.ts';
import { addKeyFlags, addKindFlags } from '../flags/link-flags.ts';
import { addWebFlag } from '../flags/web-flag.ts';
import { untilAborted, watchForInterruption } from '../interruption.ts';

interface WatchFlags extends BrokerFlags, UdpFlags {
  fleet?: string;
  frames?: true;
  web?: true | string;
}

async function watch(flags: WatchFlags): Promise<void> {
  const access = readBrokerAccess(flags);
  const byUdp = asksForUdp(flags);
  if (!access && !byUdp)
    throw new InputError('watch needs --mqtt URL, such as --mqtt mqtt://localhost, or --udp.');
  if (access && byUdp) throw new InputError('watch follows either --mqtt or --udp. Run one for each.');
  if (byUdp && flags.frames)
    throw new InputError('--frames needs a broker: by UDP a frame reaches only the node that it is for.');
  if (!byUdp && (flags.keyFile ?? flags.acceptKeyFile) !== undefined)
    throw new InputError('watch needs a key only with --udp.');
  const { WatchedFleets } = await import('../watch/watched-fleets.ts');
  const { watchBroker } = await import('../watch/watch-broker.ts');
  const { watchUdp } = await import('../watch/watch-udp.ts');
  const { serveLivePage } = await import('../watch/live-server.ts');
  const { printFrame, showLines, showTable } = await import('../watch/terminal.ts');

  const interruption = watchForInterruption();
  const fleets = new WatchedFleets();
  const show = process.stdout.isTTY && process.env.TERM !== 'dumb' ? showTable : showLines;
  const showsRows = flags.web === undefined && !flags.frames;
  const options = {
    fleet: flags.fleet,
    // The table shows the link's troubles itself, and a log line would tear it.
    log: showsRows && show === showTable ? () => {} : console.error,
    takeFrame: flags.frames && printFrame,
  };
  const stopWatching = access ? watchBroker(fleets, access, options) : await watchUdp(fleets, flags, options);
  try {
    const page = flags.web === undefined ? undefined : await serveLivePage(fleets, flags.web);
    if (page) console.error(`The live page is at ${page.url}`);
    const stopShowing = showsRows ? show(fleets) : undefined;
    await untilAborted(interruption);
    stopShowing?.();
    await page?.close();
  } finally {
    await stopWatching();
  }
}

export function register(program: Command): void {
  const command = program.command('watch').description('show live fleets, in the terminal or in a browser');
  addKindFlags(addBrokerFlags(command), UDP).option('--key-file <file>', "with --udp: the fleet's key");
  addWebFlag(addKeyFlags(command))
    .option('--fleet <name>', 'show only this fleet')
    .option('--frames', 'print every frame, decoded, in place of the table')
    .action(watch);
}
