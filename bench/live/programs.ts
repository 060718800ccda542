import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import type { NodeState } from '../../firmware/node/state/node-state.ts';
import { MOTEWISE } from '../command.ts';

const POLL_MS = 20;
const WAIT_MS_MAX = 120_000;

export interface LiveNode {
  child: ChildProcess;
  state?: NodeState;
}

/** A temporary folder, and processes that end with it. Their costs are read from Linux's /proc. */
export class Programs {
  readonly folder = mkdtempSync(join(tmpdir(), 'motewise-bench-'));
  private readonly children: ChildProcess[] = [];

  start(program: string, args: string[]): ChildProcess {
    const child = spawn(program, args, { stdio: ['pipe', 'pipe', 'ignore'] });
    this.children.push(child);
    return child;
  }

  startNode(file: string, id: string, flags: string[]): LiveNode {
    const node: LiveNode = {
      child: this.start(process.execPath, [MOTEWISE, 'node', file, '--id', id, '--json', ...flags]),
    };
    readJsonLines(node.child, (state: NodeState) => {
      node.state = state;
    });
    return node;
  }

  async close(): Promise<void> {
    await Promise.all(this.children.map((child) => child.kill('SIGKILL') && once(child, 'exit')));
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export function readJsonLines<Line>({ stdout }: ChildProcess, take: (line: Line) => void): void {
  if (stdout) createInterface(stdout).on('line', (line) => take(JSON.parse(line)));
}

export async function until(what: string, isSo: () => boolean): Promise<void> {
  const deadline = performance.now() + WAIT_MS_MAX;
  while (!isSo()) {
    if (performance.now() > deadline) throw new Error(`gave up waiting until ${what}`);
    await sleep(POLL_MS);
  }
}

export function residentMiB({ pid }: ChildProcess): number {
  return Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

/** Over all its threads, from the scheduler's nanosecond counts. */
export function cpuMs({ pid }: ChildProcess): number {
  return readdirSync(`/proc/${pid}/task`)
    .map((thread) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10) / 1e6)
    .reduce((sum, ms) => sum + ms, 0);
}
