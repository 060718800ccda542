import { type Command, Option } from 'commander';
import {
  DEAD_BAND_DEFAULT,
  HEARTBEAT_S_DEFAULT,
  INTERVAL_S_DEFAULT,
} from '../../firmware/home-assistant/settings.ts';
import { LINK_KINDS } from '../../firmware/links/registry.ts';
import { finishStandardStreams } from '../../firmware/node/standard-streams.ts';
import type { NodeSettings } from '../../firmware/node/start-node.ts';
import { addBrokerFlags } from '../flags/broker-flags.ts';
import { addKeyFlags, addKindFlags, addLinkFlags, parseBitRate } from '../flags/link-flags.ts';
import { untilAborted, watchForInterruption } from '../interruption.ts';

export function register(program: Command): void {
  const command = program
    .command('node')
    .description('run one device of a fleet, until it is stopped')
    .argument('<file>', 'the scenario')
    .requiredOption('--id <id>', 'which of its nodes this device is')
    .option('--solver <name>', "in place of the file's; every node must run the same");
  addBrokerFlags(command);
  for (const kind of LINK_KINDS) addKindFlags(command, kind);
  command.option('--air-rate <rate>', 'bits a second that the radio behind a port carries', parseBitRate);
  addKeyFlags(addLinkFlags(command))
    .option('--board <path>', 'the serial port of a Firmata board with the sensors or outputs')
    .option('--dry-run', 'print what the outputs would send, and send nothing')
    .addOption(
      new Option('--trust-date <answer>', "for a share's prices and deadlines; auto waits for network time")
        .choices(['auto', 'yes', 'no'])
        .default('auto'),
    )
    .option('--state <directory>', 'keep checkpoints here, and resume from them')
    .option('--record <file>', 'log every input, for `motewise replay`')
    .option('--home-assistant [prefix]', 'announce the node by MQTT discovery (prefix: homeassistant)')
    .option(
      '--home-assistant-dead-band <change>',
      `the least change worth publishing, such as 0.05 or 1% (default: ${DEAD_BAND_DEFAULT})`,
    )
    .option(
      '--home-assistant-interval <seconds>',
      `the least time between updates (default: ${INTERVAL_S_DEFAULT})`,
    )
    .option(
      '--home-assistant-heartbeat <seconds>',
      `publish exact values this often (default: ${HEARTBEAT_S_DEFAULT})`,
    )
    .option('--json', 'print the state as a line of JSON whenever it is published')
    .action(run);
}

async function run(file: string, settings: NodeSettings): Promise<void> {
  const interruption = watchForInterruption();
  const { startNode } = await import('../../firmware/node/start-node.ts');
  const device = await startNode(file, settings);
  await untilAborted(interruption);
  await device.close();
  await finishStandardStreams();
  // Standard input and johnny-five's timers would keep the process alive.
  process.exit();
}
