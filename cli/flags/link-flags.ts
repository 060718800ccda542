import { type Command, InvalidArgumentError } from 'commander';
import type { LinkKind } from '../../firmware/links/link-kind.ts';
import { addLoginFlags } from './broker-flags.ts';

const BAUD_DEFAULT = 115_200;
const BITS_A_SECOND_MIN = 50;
const BITS_A_SECOND_MAX = 20_000_000;

export function parseBitRate(text: string): number {
  const rate = Number(text);
  if (Number.isInteger(rate) && rate >= BITS_A_SECOND_MIN && rate <= BITS_A_SECOND_MAX) return rate;
  throw new InvalidArgumentError('Expected a whole number of bits a second, such as 9600 or 115200.');
}

/** Gathers the values of a flag that may be repeated. */
function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function addBaudFlag(command: Command): Command {
  return command.option('--baud <rate>', 'the speed of the serial ports', parseBitRate, BAUD_DEFAULT);
}

/** Adds the flags that a kind of link declares. */
export function addKindFlags(command: Command, { flags }: LinkKind<never>): Command {
  for (const { usage, help, isRepeatable } of flags) {
    if (isRepeatable) command.option(usage, help, collect);
    else command.option(usage, help);
  }
  return command;
}

/** Adds the flags that go with `--key-file` where nodes run for long. */
export function addKeyFlags(command: Command): Command {
  return command
    .option('--accept-key-file <file>', "accept this key too, while the fleet's is being changed")
    .option('--no-key', 'go without a key in an open fleet or on UDP, so that anyone may join');
}

/** Adds `--baud` and `--key-file`. */
export function addLinkFlags(command: Command): Command {
  return addBaudFlag(command).option('--key-file <file>', "sign every frame with the fleet's shared key");
}

/** Adds the flags that `runWithHardware` reads. */
export function addHardwareFlags(command: Command): Command {
  command.option(
    '--hardware <id=path>',
    'run in real time, with this node on a real port or at a broker URL',
    once,
  );
  return addLoginFlags(addBaudFlag(command));
}

function once(value: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError('Only one node can be real.');
  return value;
}
