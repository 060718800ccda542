import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { vi } from 'vitest';
import { buildImage } from '../../../../dist/firmware/microcontroller/builder/build-image.js';
import { loadTarget } from '../../../../dist/firmware/microcontroller/builder/target.js';
import { MOTEWISE } from '../../../support/processes.ts';
import { scratch } from '../../../support/scratch.ts';

export const KIB = 1024;

/** An emulator on a busy machine is slow, so the limit is farther off than that of `eventually`. */
export function patiently(check) {
  return vi.waitFor(check, { timeout: 240_000, interval: 50 });
}

/** Runs `motewise firmware`. Returns what it prints, with the image's `path` and `file`. */
export async function buildNode(scenario, id, target, flags = []) {
  const path = scratch()('image');
  const args = [
    MOTEWISE,
    'firmware',
    scenario,
    '--id',
    id,
    '--target',
    target,
    '--out',
    path,
    '--json',
    ...flags,
  ];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  return { ...JSON.parse(stdout), path, file: readFileSync(path) };
}

/** An image that runs `start` in place of a node. `data` is source text, and is frozen as a plan is. */
export async function buildProgram(target, start, data = '{}') {
  const image = await buildImage({
    program: `(() => { const data = ${data}; return { data, start: (port) => (${start})(port, data) }; })()`,
    target: await loadTarget(target),
    baud: 115_200,
    reserveBytes: 16 * KIB,
    ramBytesMax: 264 * KIB,
    progress() {},
  });
  const path = scratch()('image');
  writeFileSync(path, image.file);
  return { ...image, path };
}

/** A chip's second UART. */
export class Log {
  text = '';

  /** A reset may cut a state short, and the next boot's first then follows on the same line. */
  get lines() {
    const lines = this.text.split('\n').slice(0, -1);
    return lines.map((line) => JSON.parse(line.slice(Math.max(0, line.lastIndexOf('{"version"')))));
  }

  state() {
    return this.lines.findLast((line) => line.status) ?? {};
  }
}
