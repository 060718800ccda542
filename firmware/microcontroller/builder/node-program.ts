import { readFileSync } from 'node:fs';
import { toSource } from '../node-script.ts';
import type { Program } from '../program/main.ts';
import type { Port } from '../program/port.ts';
import type { Settings } from '../program/settings.ts';
import { withoutUnusedClasses } from './prune.ts';

const IDLE_PORT: Port = {
  seed: 'build',
  kept: new ArrayBuffer(40 * Float64Array.BYTES_PER_ELEMENT),
  now: () => 0,
  read: () => 0,
  readConsole: () => -1,
  write() {},
  log() {},
  sign() {},
  readAnalog: () => 0,
  heapPeakBytes: () => 0,
  stackPeakBytes: () => 0,
};

/** The script that the freezer loads: program/main.ts with these settings, and only the classes that they use. */
export function nodeProgram(settings: Settings): string {
  const bundle = readFileSync(new URL('../program.js', import.meta.url), 'utf8');
  const body = `${bundle}return program.load(${toSource(settings)});`;
  const pruned = withoutUnusedClasses<Program>(body, (program) => program.start(IDLE_PORT));
  return `(() => {\n${pruned}\n})();\n`;
}
