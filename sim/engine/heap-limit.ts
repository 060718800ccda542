import { getHeapStatistics } from 'node:v8';
import { InputError } from '../../src/scenario/input-error.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { counted } from '../../src/scenario/wording.ts';

// What an agent's objects take beside its arena, as measured under Node 20, with a third to spare.
const NODE_BYTES = 16_000;
const ARC_BYTES = 1800;

/** Refuses at once a fleet that would otherwise end in a long struggle of the garbage collector. */
export function checkHeapLimit({ file, ids, network }: Scenario): void {
  const neededMiB = (ids.length * NODE_BYTES + network.arcs.length * ARC_BYTES) / 2 ** 20;
  const limitMiB = getHeapStatistics().heap_size_limit / 2 ** 20;
  if (neededMiB <= limitMiB) return;
  throw new InputError(
    `${file}: network: ${counted(ids.length, 'node')} need more than Node's heap limit of ${Math.round(limitMiB)} MiB. Set NODE_OPTIONS=--max-old-space-size=${1024 * Math.ceil(neededMiB / 1024)}, or simulate fewer.`,
  );
}
