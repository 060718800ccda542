import { accessSync, constants, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { InputError } from '../../src/scenario/input-error.ts';
import { printable, quote } from '../../src/scenario/wording.ts';
import { addLinkFlags } from '../flags/link-flags.ts';

/** What the dividers of both targets' UARTs can reach. */
const BAUD_MIN = 300;
const BAUD_MAX = 1_000_000;

interface FirmwareFlags {
  id: string;
  target: string;
  out: string;
  solver?: string;
  baud: number;
  keyFile?: string;
  ram?: number;
  json?: boolean;
}

export function register(program: Command): void {
  const command = program
    .command('firmware')
    .description('build the image that makes a microcontroller one node')
    .argument('<file>', 'the scenario')
    .requiredOption('--id <id>', 'the node that the microcontroller is')
    .requiredOption('--target <name>', 'rp2040 for a UF2 file, or mps2-an385 for an ELF file that QEMU runs')
    .requiredOption('--out <file>', 'where the image goes')
    .option('--solver <name>', "in place of the file's; every node must run the same");
  addLinkFlags(command)
    .option('--ram <KiB>', 'refuse an image that needs more RAM than this', readKib)
    .option('--json', 'print its sizes as JSON')
    .action(run);
}

function readKib(text: string): number {
  if (/^[1-9]\d{0,6}$/.test(text)) return 1024 * Number(text);
  throw new InvalidArgumentError('Expected a whole number of KiB, such as 192.');
}

/** A bad path should cost no waiting, and a build that fails should leave no empty image. */
function checkWritable(path: string): void {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    accessSync(existing ? path : dirname(path), constants.W_OK);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new InputError(
      `--out: cannot write ${quote(path)}: ${code === 'ENOENT' ? 'its folder does not exist' : message}.`,
    );
  }
}

function writeImage(path: string, image: Buffer, isSecret: boolean): void {
  // A file that exists would keep its mode.
  if (isSecret && statSync(path, { throwIfNoEntry: false })?.isFile()) rmSync(path);
  writeFileSync(path, image, { mode: isSecret ? 0o600 : 0o666 });
}

async function run(file: string, flags: FirmwareFlags): Promise<void> {
  const { id, solver, baud, out, keyFile } = flags;
  const { loadScenario } = await import('../../src/scenario/load-scenario.ts');
  const { readKey } = await import('../../firmware/links/frame-key.ts');
  const { loadTarget } = await import('../../firmware/microcontroller/builder/target.ts');
  const { inKib } = await import('../../firmware/microcontroller/builder/build-image.ts');
  const { buildFirmware } = await import('../../firmware/microcontroller/builder/build-firmware.ts');

  if (baud < BAUD_MIN || baud > BAUD_MAX) {
    throw new InputError(`--baud: an image's link runs at ${BAUD_MIN} to ${BAUD_MAX} baud.`);
  }
  const target = await loadTarget(flags.target);
  const key = keyFile === undefined ? undefined : readKey(keyFile);
  checkWritable(out);
  const scenario = await loadScenario(file, { only: id, solver });
  for (const warning of scenario.warnings) console.error(warning);
  const options = { id, target, baud, key, ramBytesMax: flags.ram, progress: console.error };
  const { file: image, ...sizes } = await buildFirmware(scenario, options);
  writeImage(out, image, key !== undefined);
  console.log(
    flags.json
      ? JSON.stringify({ target: target.name, solver: scenario.solver, ...sizes })
      : `${printable(out)}: node ${printable(id)} with ${scenario.solver} for ${target.name}, in ${inKib(sizes.flashBytes)} of flash and ${inKib(sizes.ramBytes)} of RAM.`,
  );
}
