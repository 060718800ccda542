// Joins the simulator's modules into one file. Node takes longer to find and link some 200 small
// modules than a small fleet takes to solve.
import { readFileSync, writeFileSync } from 'node:fs';
import { type BuildFailure, build, type Plugin } from 'esbuild';

const OUTPUT = 'dist/cli/simulator.js';
/** The packages that are many modules, or mostly unused, are joined in too. */
const LICENCES = { yaml: 'LICENSE', valibot: 'LICENSE.md', 'csv-parse': 'LICENSE' };

const notices = Object.entries(LICENCES).map(
  ([name, file]) => `/* Includes ${name}. ${readFileSync(`node_modules/${name}/${file}`, 'utf8')}*/`,
);

/** The command knows bad input by its class, so there must be only one. */
const sharedInputError: Plugin = {
  name: 'shared-input-error',
  setup: ({ onResolve }) =>
    onResolve({ filter: /\/input-error\.js$/ }, () => ({
      path: '../src/scenario/input-error.js',
      external: true,
    })),
};

const { outputFiles, metafile } = await build({
  entryPoints: [OUTPUT],
  bundle: true,
  format: 'esm',
  platform: 'neutral',
  external: ['node:*', 'seedrandom'],
  banner: { js: notices.join('\n') },
  metafile: true,
  plugins: [sharedInputError],
  write: false,
});
const packages = Object.keys(metafile.inputs).flatMap(
  (path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? [],
);
const stray = packages.find((name) => !(name in LICENCES));
if (stray) throw new Error(`${OUTPUT} would include ${stray}: list its licence, or make it external`);
const [{ text }] = outputFiles;
if (text.includes('import.meta'))
  throw new Error(`a module that looks beside itself cannot move into ${OUTPUT}`);
writeFileSync(OUTPUT, await withConstants(text));

/**
 * esbuild declares everything at the top level with `var`, and V8 then reloads each table and constant
 * in the inner loop. This makes constants of them, but for those that a trial build finds assigned to.
 */
async function withConstants(source: string): Promise<string> {
  const declare = (kept: string): string =>
    source.replace(/^var ([\w$]+) = /gm, (line, name) =>
      kept.includes(`"${name}"`) ? line : `const ${name} = `,
    );
  const stdin = { contents: declare('') };
  const complaints = await build({
    stdin,
    bundle: true,
    format: 'esm',
    external: ['*'],
    write: false,
    logLevel: 'silent',
  }).then(
    () => [],
    ({ errors }: BuildFailure) => errors.map((error) => error.text),
  );
  return declare(complaints.join());
}
