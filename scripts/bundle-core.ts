// Builds the core for microcontrollers: one file for each family of solvers, with short property names.
import { readFileSync } from 'node:fs';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { CORE_BUILDS, type CoreBuild } from '../firmware/microcontroller/builds.ts';

/** What a port supplies and calls, and what the module wrapper of seedrandom looks for. */
const PUBLIC_NAMES = `
  Mote createAgent seed now wakeIn write send sign wake read agent
  tick nextWake receive addSample addReadings reveal resume suspect arenaBytes frameBytesMax
  standing x status members iterations counters frames bytes received damaged foreign stale
  share rate changesAt amountLeft lacksDate prices advance setJob closeJob setDate setTariff setLoad command feedShare
  exports amd`;

/** A plan arrives as data, with the member names that these files declare. */
const PLAN_FILES = [
  'src/solvers/node-plan.ts',
  'src/runtime/link/link-plan.ts',
  'src/runtime/radio/radio-plan.ts',
  'src/problems/problem-plan.ts',
  'src/runtime/lease/share-plan.ts',
];

const COMMON: BuildOptions = {
  entryPoints: ['firmware/microcontroller/core.ts'],
  bundle: true,
  format: 'iife',
  globalName: 'motewise',
  target: 'es2020',
  legalComments: 'none',
};

function builtInNames(): string[] {
  const typedArray = Object.getPrototypeOf(Uint8Array);
  const classes = [
    Object,
    Function,
    Array,
    Number,
    String,
    Error,
    Map,
    Set,
    ArrayBuffer,
    DataView,
    typedArray,
  ];
  const holders = [Math, Uint8Array, ...classes, ...classes.map(({ prototype }) => prototype)];
  return holders.flatMap((holder) => Object.getOwnPropertyNames(holder));
}

function planNames(): string[] {
  return PLAN_FILES.flatMap((file) => readFileSync(file, 'utf8').match(/\w+(?=\??:)/g) ?? []);
}

function withoutOtherSolvers({ solvers }: CoreBuild): Plugin {
  const isWanted = (line: string): boolean => solvers.some((name) => line.includes(` ${name} }`));
  return {
    name: 'without-other-solvers',
    setup: ({ onLoad }) =>
      onLoad({ filter: /[\\/]src[\\/]solvers[\\/]registry\.ts$/ }, ({ path }) => ({
        contents: readFileSync(path, 'utf8').split('\n').filter(isWanted).join('\n'),
      })),
  };
}

for (const core of CORE_BUILDS) {
  const options = { ...COMMON, plugins: [withoutOtherSolvers(core)], minify: true };
  const [{ text }] = (await build({ ...options, write: false })).outputFiles ?? [];
  // A word in quotes may be the key of a table, as the name of a loss is.
  const quoted = text.match(/(?<=")\w+(?=")/g) ?? [];
  const kept = new Set([...PUBLIC_NAMES.trim().split(/\s+/), ...builtInNames(), ...planNames(), ...quoted]);
  await build({
    ...options,
    outfile: `dist/firmware/microcontroller/${core.file}`,
    mangleProps: /./,
    reserveProps: new RegExp(`^(${[...kept].join('|')})$`),
  });
}
