// Builds the program of the firmware images, with every solver in it. Names and messages stay: they cost only flash.
import { build } from 'esbuild';

await build({
  entryPoints: ['firmware/microcontroller/program/main.ts'],
  outfile: 'dist/firmware/microcontroller/program.js',
  bundle: true,
  format: 'iife',
  globalName: 'program',
  target: 'es2020',
  legalComments: 'none',
});
