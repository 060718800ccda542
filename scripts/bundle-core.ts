import { build } from 'esbuild';

await build({
  entryPoints: ['firmware/microcontroller/core.ts'],
  outfile: 'dist/firmware/microcontroller/motewise-core.js',
  bundle: true,
  minify: true,
  format: 'iife',
  globalName: 'motewise',
  platform: 'browser',
  target: 'es2020',
  legalComments: 'none',
});
