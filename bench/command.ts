import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Result } from '../src/harness/result.ts';

export const MOTEWISE = fileURLToPath(new URL('../cli/main.js', import.meta.url));
const PRINT_USAGE = "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())))";

export async function inScratchFolder<T>(work: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'motewise-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs `motewise sim` in a process of its own, so that the time and the peak are all that a user would see. */
export function timeSim(file: string): {
  result: Result;
  seconds: number;
  cpuSeconds: number;
  peakMiB: number;
} {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', `data:text/javascript,${PRINT_USAGE}`, MOTEWISE, 'sim', file, '--json'],
    { encoding: 'utf8', maxBuffer: 2 ** 28 },
  );
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${file} failed: ${stderr}${stdout.slice(0, 300)}`);
  const usage: NodeJS.ResourceUsage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '');
  const cpuSeconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return { result: JSON.parse(stdout), seconds, cpuSeconds, peakMiB: usage.maxRSS / 1024 };
}
