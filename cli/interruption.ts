import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Aborts at Ctrl-C or a request to stop. The reason is the exit code that a shell gives to that signal. */
export function watchForInterruption(): AbortSignal {
  const controller = new AbortController();
  // The handlers stay, since npm and timeout(1) pass on a signal that the whole group has had already.
  for (const name of SIGNALS) process.on(name, () => controller.abort(128 + constants.signals[name]));
  return controller.signal;
}

export function untilAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    else signal.addEventListener('abort', () => resolve());
  });
}
