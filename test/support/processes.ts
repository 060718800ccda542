import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export const MOTEWISE = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Retries `check` until it stops throwing. The limit is far off, because the machine may be busy. */
export function eventually(check, timeout = 60_000) {
  return vi.waitFor(check, { timeout, interval: 25 });
}

/** Starts a program that is killed when the test ends. `stdout` and `stderr` grow as it writes. */
export function startProgram(program, args, options = {}) {
  const child = spawn(program, args, options);
  const ended = new Promise((resolve) => child.on('close', (code, signal) => resolve(code ?? signal)));
  const running = {
    child,
    stdout: '',
    stderr: '',
    /** The exit code, or the name of the signal that ended it. */
    ended,
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return ended;
    },
  };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      running[stream] += text;
    });
  }
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.error(`${args.join(' ')}\n${running.stderr.slice(-2000)}`);
    await running.stop('SIGKILL');
  });
  return running;
}

export function startMotewise(args, options) {
  return startProgram(process.execPath, [MOTEWISE, ...args], options);
}

/** Starts `motewise node --json`. `state()` is the latest that it has printed. */
export function startNode(file, id, flags = [], options = {}) {
  const node = startMotewise(['node', file, '--id', id, '--json', ...flags], options);
  return Object.assign(node, { state: () => JSON.parse(node.stdout.split('\n').at(-2) ?? '{}') });
}
