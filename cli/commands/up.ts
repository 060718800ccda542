import { type Command, Option } from 'commander';
import type { BrokerFlags } from '../../firmware/links/mqtt/broker-access.ts';
import { readBrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import type { Log } from '../../firmware/links/transport.ts';
import { logLine } from '../../firmware/node/standard-streams.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { counted } from '../../src/scenario/wording.ts';
import { addBrokerFlags } from '../flags/broker-flags.ts';
import { addLinkFlags } from '../flags/link-flags.ts';
import { addRunFlags, printResult, type RunFlags } from '../flags/run-flags.ts';
import { addWebFlag } from '../flags/web-flag.ts';
import { untilAborted, watchForInterruption } from '../interruption.ts';
import type { SupervisorOptions } from '../local-fleet/supervisor.ts';

/** Every node has the same to say about a broker, within this time. */
const CHORUS_MS = 5000;

interface UpFlags extends RunFlags, BrokerFlags {
  link: 'mqtt' | 'serial' | 'udp';
  baud: number;
  keyFile?: string;
  web?: string | true;
}

interface LivePage extends Pick<SupervisorOptions, 'told' | 'gone'> {
  url: string;
  close(): Promise<void>;
}

export function register(program: Command): void {
  const command = program
    .command('up')
    .description('run a fleet on this machine, one process a node')
    .argument('<file>', 'the scenario')
    .addOption(
      new Option('--link <kind>', 'a broker (embedded, unless --mqtt names one), pseudo-terminals or UDP')
        .choices(['mqtt', 'serial', 'udp'])
        .default('mqtt'),
    );
  addLinkFlags(addBrokerFlags(addWebFlag(addRunFlags(command)))).action(run);
}

async function run(file: string, flags: UpFlags): Promise<void> {
  const { seed, link } = flags;
  const access = readBrokerAccess(flags);
  if (access && link !== 'mqtt') throw new InputError(`--mqtt cannot be used with --link ${link}.`);
  const { readSigner } = await import('../../firmware/links/frame-key.ts');
  const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
  const { Supervisor } = await import('../local-fleet/supervisor.ts');
  const { checkRoom, drawKey, wireBroker, wireCables, wireUdp } = await import('../local-fleet/wiring.ts');
  // A bad key is bad input, which the nodes' processes could only report as a failure.
  readSigner(flags);
  const scenario = await loadScenario(file, { solver: flags.solver });
  checkRoom(scenario, flags.link);

  const interruption = watchForInterruption();
  const opened: { close(): Promise<void> }[] = [];
  try {
    const page = flags.web ? await openLivePage(scenario.name, flags.web) : undefined;
    if (page) opened.push(page);
    const drawn =
      flags.keyFile === undefined && (link === 'udp' || scenario.plans[0].links.isOpen)
        ? drawKey()
        : undefined;
    if (drawn) opened.push(drawn);
    const { keyFile } = drawn ?? flags;
    const wire = {
      mqtt: () => wireBroker(access),
      serial: () => wireCables(scenario, flags.baud),
      udp: wireUdp,
    };
    const wiring = await wire[link]();
    opened.push(wiring);
    logLine(`starting ${counted(scenario.ids.length, 'node')} on ${wiring.description}`);
    if (page) logLine(`the fleet is live at ${page.url} until Ctrl-C`);
    const log = withoutChorus(logLine);
    const supervisor = new Supervisor(scenario, wiring, {
      seed,
      keyFile,
      log,
      told: page?.told,
      gone: page?.gone,
    });
    opened.push(supervisor);
    const result = await supervisor.run(interruption);
    if (!result) {
      logLine('interrupted before the run ended');
      process.exitCode = interruption.reason;
      return;
    }
    printResult(result, scenario, flags);
    if (page) await untilAborted(interruption);
  } finally {
    for (const part of opened.reverse()) await part.close();
  }
}

async function openLivePage(fleet: string, address: string | true): Promise<LivePage> {
  const { WatchedFleets } = await import('../watch/watched-fleets.ts');
  const { serveLivePage } = await import('../watch/live-server.ts');
  const fleets = new WatchedFleets();
  const server = await serveLivePage(fleets, address);
  return {
    url: server.url,
    close: () => server.close(),
    told(id, state) {
      fleets.takeAvailability(fleet, id, true);
      fleets.takeState(fleet, id, state);
    },
    gone: (id) => fleets.takeAvailability(fleet, id, false),
  };
}

function withoutChorus(log: Log): Log {
  const toldAt = new Map<string, number>();
  return (message) => {
    if (performance.now() - (toldAt.get(message) ?? Number.NEGATIVE_INFINITY) > CHORUS_MS) log(message);
    toldAt.set(message, performance.now());
  };
}
