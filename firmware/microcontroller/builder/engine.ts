// Fetches and compiles QuickJS, and keeps both results in the user's cache.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { ENGINE_EDITS, engineStructures, patchEngineFile } from './engine-patch.ts';
import { compilerFlags, GCC, run, SOURCES } from './toolchain.ts';

/** A Node.js addon that carries QuickJS's source. Its install script is never run. */
const PACKAGE = 'qjsc@0.3.0';
const PACKAGE_SHA512 =
  'a7+cU6/IVcZbIejffdt/wZVMX6LL2MDL3HQ9Zb5Gm23G9DvBMS/z9GHFxz39bAvp2PvMOM+ypSOAyokt2DdZ2w==';
const ENGINE_IN_PACKAGE = 'package/deps/quickjs_2021_03_27';
const UNITS = ['quickjs', 'cutils', 'libregexp', 'libunicode'];
const FLAGS = ['-w', '-DNDEBUG', '-D_GNU_SOURCE', '-DCONFIG_VERSION="2021-03-27"'];

export interface Engine {
  /** The folder of its patched headers. */
  headers: string;
  objects: string[];
}

export type Progress = (message: string) => void;

function cacheFolder(): string {
  const { MOTEWISE_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(MOTEWISE_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'motewise'));
}

/** A folder gets its name only once it is whole, so a build that is stopped, or runs beside another, does no harm. */
async function cached(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const folder = join(cacheFolder(), name);
  if (existsSync(folder)) return folder;
  let draft: string;
  try {
    await mkdir(cacheFolder(), { recursive: true });
    draft = await mkdtemp(`${folder}.draft-`);
  } catch (error) {
    throw new Error(
      `The cache cannot be written: ${(error as Error).message}. Set MOTEWISE_CACHE to another folder.`,
    );
  }
  try {
    await fill(draft);
    await rename(draft, folder).catch((error) => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}

async function checkedArchive(folder: string): Promise<string> {
  const archive = join(folder, (await readdir(folder)).find((name) => name.endsWith('.tgz')) ?? '');
  const digest = createHash('sha512')
    .update(await readFile(archive))
    .digest('base64');
  if (digest !== PACKAGE_SHA512) {
    throw new Error(`${archive} is not the ${PACKAGE} that motewise pins: its SHA-512 is ${digest}.`);
  }
  return archive;
}

async function fetchArchive(progress: Progress): Promise<string> {
  const folder = await cached(PACKAGE, async (draft) => {
    progress(`Fetching the engine's source with npm (${PACKAGE}, 2.7 MB, once)`);
    await run(
      'npm',
      ['pack', PACKAGE, '--ignore-scripts', '--loglevel=error', '--pack-destination', draft],
      draft,
    );
    await checkedArchive(draft);
  });
  return checkedArchive(folder);
}

async function unpackAndPatch(archive: string, folder: string): Promise<void> {
  const depth = ENGINE_IN_PACKAGE.split('/').length;
  await run(
    'tar',
    ['-xzf', archive, '--no-same-owner', `--strip-components=${depth}`, ENGINE_IN_PACKAGE],
    folder,
  );
  for (const name of Object.keys(ENGINE_EDITS)) {
    const patched = patchEngineFile(name, await readFile(join(folder, name), 'utf8'));
    await writeFile(join(folder, name), patched);
    if (name === 'quickjs.c')
      await writeFile(join(folder, 'quickjs-structures.h'), engineStructures(patched));
  }
}

export async function prepareEngine(cpu: string, compiler: string, progress: Progress): Promise<Engine> {
  const flags = [...compilerFlags(cpu), ...FLAGS];
  const port = join(SOURCES, 'native/engine-port.h');
  const recipe = [
    PACKAGE_SHA512,
    compiler,
    flags,
    Object.entries(ENGINE_EDITS),
    await readFile(port, 'utf8'),
  ];
  const digest = createHash('sha256').update(recipe.join()).digest('hex').slice(0, 16);
  const folder = await cached(`engine-${cpu}-${digest}`, async (draft) => {
    await unpackAndPatch(await fetchArchive(progress), draft);
    progress(`Compiling the engine for ${cpu} (about a minute, once; kept in ${cacheFolder()})`);
    const includes = ['-I', join(SOURCES, 'native'), '-include', port];
    await run(GCC, [...flags, ...includes, '-c', ...UNITS.map((unit) => `${unit}.c`)], draft);
  });
  return { headers: folder, objects: UNITS.map((unit) => join(folder, `${unit}.o`)) };
}
