// Bundles the pages' script and style sheet with uPlot, so that neither it nor esbuild is needed at run time.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const licence = readFileSync(createRequire(import.meta.url).resolve('uplot/LICENSE'), 'utf8');

await build({
  entryPoints: ['src/view/browser/main.ts', 'src/view/browser/style.css'],
  outdir: 'dist/src/view/browser',
  bundle: true,
  minify: true,
  target: 'es2022',
  banner: { js: `/* Includes uPlot. ${licence}*/` },
  logLevel: 'warning',
});
