import { existsSync } from 'node:fs';
import { mkdir, open, readFile, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as v from 'valibot';
import { seal, unseal } from './sealed-cbor.ts';
import { setAside } from './set-aside.ts';
import { isDiskFault } from './write-errors.ts';

const FORMAT = 'motewise checkpoint';
/** Version 2 adds `job`. A checkpoint without one is written as version 1, which an older program can read. */
const VERSION = 2;
const FILE_BYTES_MAX = 2 ** 30;

const finite = v.pipe(
  v.instance(Float64Array),
  v.check((numbers) => numbers.every(Number.isFinite)),
);
const Envelope = v.object({ format: v.literal(FORMAT), version: v.number() });
const number = v.pipe(v.number(), v.finite());
const Job = v.object({
  /** The digest of the last message about a job. */
  message: v.string(),
  /** 0 if none is open. */
  amountLeft: number,
  remainingMs: number,
  fromDateMs: v.optional(number),
  untilDateMs: v.optional(number),
});
export type StoredJob = v.InferOutput<typeof Job>;
const Stored = v.object({
  generation: v.pipe(v.number(), v.safeInteger()),
  meaning: v.string(),
  x: finite,
  values: finite,
  targets: finite,
  job: v.optional(Job),
});

/** The estimate, and the window's rows, oldest first. */
export interface Checkpoint {
  x: Float64Array;
  values: Float64Array;
  targets: Float64Array;
  job?: StoredJob;
}

/** What a checkpoint must match to be of use. */
export interface CheckpointShape {
  /** A digest of what the numbers stand for. */
  meaning: string;
  dimension: number;
  rowWidth: number;
}

/**
 * One node's two latest checkpoints. A new one replaces the older by an atomic rename, so a power cut
 * spoils neither; the second is for a card that acknowledged a write and then lost it.
 */
export class CheckpointFiles {
  private readonly stem: string;
  private readonly shape: CheckpointShape;
  /** Files that are of no use here, and that the disk has not yet let be set aside. */
  private readonly unusable: string[] = [];
  private generation = 0;
  private newestSlot = 1;

  /** The files are `stem.0.cbor` and `stem.1.cbor`. */
  constructor(stem: string, shape: CheckpointShape) {
    this.stem = stem;
    this.shape = shape;
  }

  /** The newest good checkpoint. Any other kind of file is set aside, and `complain` is told. */
  async load(complain: (message: string) => void): Promise<Checkpoint | undefined> {
    let newest: Checkpoint | undefined;
    for (const slot of [0, 1]) {
      const path = this.pathOf(slot);
      const found = await this.read(path);
      if (typeof found === 'string') {
        complain(`the checkpoint ${path} ${found}; ${this.keep(path)}`);
      } else if (found && (!newest || found.generation > this.generation)) {
        newest = found;
        this.generation = found.generation;
        this.newestSlot = slot;
      }
    }
    return newest;
  }

  async save({ x, values, targets, job }: Checkpoint): Promise<void> {
    const generation = this.generation + 1;
    const slot = 1 - this.newestSlot;
    const { meaning } = this.shape;
    const bytes = seal({
      format: FORMAT,
      version: job ? VERSION : 1,
      generation,
      meaning,
      x,
      values,
      targets,
      ...(job && { job }),
    });
    const draft = `${this.stem}.draft`;
    await makeFolder(dirname(draft));
    for (const path of this.unusable.slice()) {
      if (existsSync(path)) setAside(path, `${path}.unused`);
      this.unusable.shift();
    }
    try {
      await sync(draft, bytes);
    } catch (error) {
      // Half a draft would hold the last free space of a full disk.
      await rm(draft, { force: true }).catch(() => {});
      throw error;
    }
    await rename(draft, this.pathOf(slot));
    // Windows cannot open a folder, and its rename needs no help.
    if (process.platform !== 'win32') await sync(dirname(draft));
    this.generation = generation;
    this.newestSlot = slot;
  }

  /** Sets a file aside, now or before the first write, and says which. */
  private keep(path: string): string {
    try {
      return `it is kept as ${setAside(path, `${path}.unused`)}`;
    } catch (error) {
      if (!isDiskFault(error)) throw error;
      this.unusable.push(path);
      return 'it will be set aside once the disk can be written';
    }
  }

  private pathOf(slot: number): string {
    return `${this.stem}.${slot}.cbor`;
  }

  /** Undefined if there is no such file; a phrase if it cannot be used. */
  private async read(path: string): Promise<v.InferOutput<typeof Stored> | string | undefined> {
    let bytes: Buffer;
    try {
      if ((await stat(path)).size > FILE_BYTES_MAX) return 'is too large to be one';
      bytes = await readFile(path);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EIO') return 'cannot be read from the disk';
      if (code === 'ENOENT') return undefined;
      throw error;
    }
    const item = unseal(bytes);
    if (typeof item === 'string' || item.length < bytes.length || !v.is(Envelope, item.value))
      return 'is damaged';
    const { version } = item.value;
    if (version !== 1 && version !== VERSION)
      return `has format version ${version}, and this program reads 1 and ${VERSION}`;
    const stored: unknown = item.value;
    if (!v.is(Stored, stored)) return 'is damaged';
    const { meaning, dimension, rowWidth } = this.shape;
    if (stored.meaning !== meaning) return 'is for other variables or sensors';
    const fits = stored.x.length === dimension && stored.values.length === rowWidth * stored.targets.length;
    return fits ? stored : 'is damaged';
  }
}

/** Makes a folder and its parents. Node's own recursive `mkdir` reports a read-only disk as ENOENT. */
export async function makeFolder(path: string): Promise<void> {
  if (existsSync(path)) return;
  if (dirname(path) !== path) await makeFolder(dirname(path));
  await mkdir(path, 0o700).catch((error: NodeJS.ErrnoException) => {
    // Nodes that share a folder race to make it.
    if (error.code !== 'EEXIST') throw error;
  });
}

/** Returns once the file, with these bytes in it, or else the folder, is on the disk. */
async function sync(path: string, bytes?: Buffer): Promise<void> {
  // The window holds raw readings, so only the owner may look.
  const handle = await open(path, bytes ? 'w' : 'r', 0o600);
  try {
    if (bytes) await handle.writeFile(bytes);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
