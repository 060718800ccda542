import { execFile } from 'node:child_process';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { InputError } from '../../../src/scenario/input-error.ts';

export const GCC = 'arm-none-eabi-gcc';
export const OBJCOPY = 'arm-none-eabi-objcopy';
export const QEMU = 'qemu-system-arm';

/** The C files are not compiled into dist/, and lie beside it in the package. */
export const SOURCES = fileURLToPath(new URL('../../../../firmware/microcontroller/', import.meta.url));

const RUN_MS_MAX = 30 * 60_000;
const OUTPUT_BYTES_MAX = 64 * 1024 * 1024;

/** A program that ran and failed. */
export class ToolError extends Error {
  constructor(
    program: string,
    readonly output: string,
  ) {
    super(`${program} failed:\n${output.trim().split('\n').slice(-20).join('\n')}`);
  }
}

/** Runs a program in a folder, and returns what it printed. */
export async function run(program: string, args: readonly string[], folder?: string): Promise<string> {
  try {
    const options = { cwd: folder, timeout: RUN_MS_MAX, maxBuffer: OUTPUT_BYTES_MAX };
    return (await promisify(execFile)(program, args, options)).stdout;
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    throw new ToolError(program, stderr || message);
  }
}

export function compilerFlags(cpu: string): string[] {
  return [
    '--specs=picolibc.specs',
    `-mcpu=${cpu}`,
    '-mthumb',
    '-Os',
    '-fwrapv',
    '-ffunction-sections',
    '-fdata-sections',
  ];
}

/** Names the packages that are missing, if any is. Returns the compiler's version. */
export async function checkToolchain(): Promise<string> {
  const ask = (program: string, flag: string): Promise<string> => run(program, [flag]).catch(() => '');
  const [gcc, specs, qemu] = await Promise.all([
    ask(GCC, '--version'),
    // gcc gives back the bare name of a file that it does not find.
    ask(GCC, '-print-file-name=picolibc.specs'),
    ask(QEMU, '--version'),
  ]);
  const found = {
    'gcc-arm-none-eabi': gcc,
    'picolibc-arm-none-eabi': isAbsolute(specs),
    'qemu-system-arm': qemu,
  };
  const missing = Object.entries(found).flatMap(([name, isFound]) => (isFound ? [] : name));
  if (missing.length > 0) {
    throw new InputError(
      `Building firmware needs tools that are not installed. On Debian or Ubuntu:\n  sudo apt-get install --no-install-recommends ${missing.join(' ')}`,
    );
  }
  return gcc;
}
