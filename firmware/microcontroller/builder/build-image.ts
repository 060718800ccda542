import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { type Engine, type Progress, prepareEngine } from './engine.ts';
import type { NamedTarget } from './target.ts';
import { checkToolchain, compilerFlags, GCC, OBJCOPY, QEMU, run, SOURCES, ToolError } from './toolchain.ts';

const KIB = 1024;
const STACK_BYTES = 24 * KIB;
/** All the RAM below the freezer's scratch memory. With it, even a plan that is too large can be measured. */
const REHEARSAL_RAM_BYTES = 64 * KIB * KIB;
const ENTRIES = { compiler: 'run_compiler', freezer: 'run_freezer', chip: 'reset' };

export interface ImageOptions {
  /** A script whose value is a `Program`, as in program/main.ts. */
  program: string;
  target: NamedTarget;
  baud: number;
  /** What the heap must have to spare after the rehearsal. */
  reserveBytes: number;
  ramBytesMax: number;
  progress: Progress;
}

export interface Image {
  file: Buffer;
  flashBytes: number;
  /** All that the image is linked to use: the stack, the variables and the heap. */
  ramBytes: number;
  stackBytes: number;
}

export function inKib(bytes: number): string {
  return `${Math.ceil(bytes / KIB).toLocaleString('en-US')} KiB`;
}

export class DoesNotFit extends Error {
  constructor(
    readonly memory: 'RAM' | 'flash',
    readonly neededBytes: number,
    readonly bytesMax: number,
    qualifier = '',
  ) {
    super(`needs ${qualifier}${inKib(neededBytes)} of ${memory}`);
  }
}

export async function buildImage(options: ImageOptions): Promise<Image> {
  const engine = await prepareEngine(options.target.cpu, await checkToolchain(), options.progress);
  // Only its owner can enter this folder, which will hold the fleet's key.
  const folder = await mkdtemp(join(tmpdir(), 'motewise-'));
  try {
    return await new Build(options, engine, folder).run();
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

class Build {
  private objects: string[] = [];

  constructor(
    private readonly options: ImageOptions,
    private readonly engine: Engine,
    private readonly folder: string,
  ) {}

  async run(): Promise<Image> {
    const { program, target, reserveBytes, ramBytesMax, progress } = this.options;
    progress(`Compiling the node for ${target.name}`);
    await this.compileSources();
    await Promise.all(['frozen.bin', 'ram.bin'].map((name) => writeFile(this.path(name), '')));
    await writeFile(this.path('program.js'), program);
    await this.emulate(await this.link('compiler', REHEARSAL_RAM_BYTES));

    progress('Freezing the program, and rehearsing its boot');
    await this.emulate(await this.link('freezer', REHEARSAL_RAM_BYTES));
    const usedBytes = (await readFile(this.path('used.bin'))).readUInt32LE();
    const ramBytes = KIB * Math.ceil((usedBytes + reserveBytes) / KIB);
    if (ramBytes > ramBytesMax) throw new DoesNotFit('RAM', ramBytes, ramBytesMax);

    progress('Linking the image');
    const elf = await this.link('chip', ramBytes);
    const flash = await this.flashOf(elf);
    if (flash.length > target.flash.bytes) throw new DoesNotFit('flash', flash.length, target.flash.bytes);
    const file = target.pack({ elf: await readFile(this.path(elf)), flash });
    return { file, flashBytes: flash.length, ramBytes, stackBytes: STACK_BYTES };
  }

  private path(name: string): string {
    return join(this.folder, name);
  }

  private async compileSources(): Promise<void> {
    const { target, baud } = this.options;
    const sources: string[] = [];
    for (const part of ['native', 'freezer', `boards/${target.name}`]) {
      const names = (await readdir(join(SOURCES, part))).filter((name) => /\.[cS]$/.test(name));
      sources.push(...names.filter((name) => name !== 'snapshot.S').map((name) => join(SOURCES, part, name)));
    }
    const includes = ['-I', join(SOURCES, 'native'), '-isystem', this.engine.headers];
    const flags = [...compilerFlags(target.cpu), '-std=gnu2x', '-Wall', `-DLINK_BAUD=${baud}`, ...includes];
    await run(GCC, [...flags, '-c', ...sources], this.folder);
    this.objects = sources.map((source) => `${parse(source).name}.o`);
  }

  /** The snapshot points into the freezer's code, so the chip's image keeps all of that, at the same addresses. */
  private async link(role: keyof typeof ENTRIES, ramBytes: number): Promise<string> {
    const { cpu, flash, ram } = this.options.target;
    const symbols = { FLASH_START: flash.start, RAM_START: ram.start, RAM_BYTES: ramBytes, STACK_BYTES };
    const linkerFlags = [
      '--gc-sections',
      `--undefined=${role === 'compiler' ? ENTRIES.compiler : ENTRIES.freezer}`,
      `--entry=${ENTRIES[role]}`,
      ...Object.entries(symbols).map(([name, value]) => `--defsym=${name}=${value}`),
    ];
    const elf = `${role}.elf`;
    const inputs = [...this.objects, ...this.engine.objects, join(SOURCES, 'native/snapshot.S'), '-lm'];
    const script = ['-nostartfiles', '-T', join(SOURCES, 'native/image.ld')];
    await run(
      GCC,
      [...compilerFlags(cpu), `-Wl,${linkerFlags}`, ...script, ...inputs, '-o', elf],
      this.folder,
    );
    return elf;
  }

  /** A bare Cortex-A runs the same Thumb code, and has RAM both where the chip has RAM and where it has flash. */
  private async emulate(elf: string): Promise<void> {
    const machine = ['-machine', 'none', '-cpu', 'cortex-a15', '-m', '1G', '-nodefaults', '-display', 'none'];
    try {
      await run(QEMU, [...machine, '-semihosting', '-device', `loader,file=${elf},cpu-num=0`], this.folder);
    } catch (error) {
      const cause = error instanceof ToolError && /\{"restarting":"(.*)"\}/.exec(error.output)?.[1];
      throw cause ? new Error(`The node failed while it was being prepared: ${cause}.`) : error;
    }
  }

  private async flashOf(elf: string): Promise<Buffer> {
    await run(OBJCOPY, ['--output-target=binary', elf, 'flash.bin'], this.folder);
    return readFile(this.path('flash.bin'));
  }
}
