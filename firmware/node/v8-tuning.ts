import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** With more numbers than this, one call of the agent may be long enough to need compiled code from the start. */
const SMALL_PROBLEM_BYTES_MAX = 2 ** 20;
const LOAD_WINDOW_MS = 2000;
/** The share of a core above which the compilers are worth their memory. */
const LOAD_MAX = 0.2;
const COLLECTION_GAP_MS = 60_000;

/** Call before the node's modules are loaded. */
export function favourMemory(): void {
  // A node keeps almost nothing, and a young generation that grew would hold up to 48 MiB for life.
  setFlagsFromString('--semi-space-growth-factor=1');
  // Once V8's compilers have run they hold 5 to 8 MiB, and a node that mostly waits is no faster for them.
  setFlagsFromString('--no-opt');
  setFlagsFromString('--no-sparkplug');
  // Socket buffers that outlive the young generation are freed only by a full collection. V8 seldom runs one
  // in so quiet a process, and at five rows a second they pile up by 1 MiB a minute.
  setFlagsFromString('--expose-gc');
  const collect: () => void = runInNewContext('gc');
  setInterval(() => collect(), COLLECTION_GAP_MS).unref();
}

export function enableCompilers(): void {
  setFlagsFromString('--opt');
  setFlagsFromString('--sparkplug');
}

/** The bytes of all the numbers in a plan. */
function bytesOf(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value !== 'object' || value === null) return 8;
  return Object.values(value).reduce((sum: number, member) => sum + bytesOf(member), 0);
}

/** Enables the compilers for life: now for a large problem, or else as soon as the process is busy. */
export function compileIfBusy(plan: object, arenaBytes: number): void {
  if (arenaBytes + bytesOf(plan) > SMALL_PROBLEM_BYTES_MAX) {
    enableCompilers();
    return;
  }
  let usage = process.cpuUsage();
  let checkedAt = performance.now();
  const timer = setInterval(() => {
    const { user, system } = process.cpuUsage(usage);
    if ((user + system) / 1000 > LOAD_MAX * (performance.now() - checkedAt)) {
      enableCompilers();
      clearInterval(timer);
    }
    usage = process.cpuUsage();
    checkedAt = performance.now();
  }, LOAD_WINDOW_MS).unref();
}
