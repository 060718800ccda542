import { setTimeout as sleep } from 'node:timers/promises';
import { startEmbeddedBroker } from '../firmware/links/mqtt/embedded-broker.ts';
import type { Figure } from './figure.ts';
import { cpuMs, Programs, residentMiB, until } from './live/programs.ts';
import { writeSyntheticFit } from './synthetic-fit.ts';

const SHAPE = { nodes: 5, rowsPerNode: 2000, variables: 10 };
const SETTLED_MS = 20_000;
const IDLE_NODE_TIMES_MAX = 1.7;

/** What the costliest `motewise node` of a settled ring takes, on MQTT at the default period. */
export async function measure(): Promise<Figure[]> {
  const programs = new Programs();
  const broker = await startEmbeddedBroker();
  try {
    const file = writeSyntheticFit(programs.folder, SHAPE, {
      network: { topology: 'ring', nodes: SHAPE.nodes },
    });
    const idle = programs.start(process.execPath, ['--eval', 'setInterval(() => {}, 1000)']);
    const nodes = Array.from({ length: SHAPE.nodes }, (_, i) =>
      programs.startNode(file, `${i + 1}`, ['--mqtt', broker.url]),
    );
    await until('the ring has converged', () => nodes.every(({ state }) => state?.status === 'converged'));

    const before = nodes.map(({ child }) => cpuMs(child));
    const early = nodes.map(({ child }) => residentMiB(child));
    await sleep(SETTLED_MS);
    const shares = nodes.map(({ child }, i) => (100 * (cpuMs(child) - before[i])) / SETTLED_MS);
    const idleMiB = residentMiB(idle);
    return [
      {
        name: 'resident memory of a node on MQTT',
        value: Math.max(...early, ...nodes.map(({ child }) => residentMiB(child))),
        unit: 'MiB',
        baseline: { name: 'an idle Node process', value: idleMiB },
        target: { atMost: IDLE_NODE_TIMES_MAX * idleMiB },
      },
      {
        name: 'processor time of a settled node',
        value: Math.max(...shares),
        unit: '% of a core',
        target: { atMost: 1 },
      },
    ];
  } finally {
    await programs.close();
    await broker.close();
  }
}
