import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectBroker } from '../firmware/links/mqtt/connect.ts';
import { startEmbeddedBroker } from '../firmware/links/mqtt/embedded-broker.ts';
import { Random } from '../src/math/random.ts';
import type { Figure } from './figure.ts';
import { cpuMs, Programs, residentMiB, until } from './live/programs.ts';

const IDS = ['1', '2', '3'];
const EVERY_S = 0.2;
const GAUGINGS = 60;
const IDLE_NODE_TIMES_MAX = 1.7;

const SCENARIO = {
  version: 1,
  problem: { kind: 'fit', loss: 'huber', features: ['light', 'heater'], target: 'temperature' },
  network: { topology: 'ring', nodes: IDS },
  samples: {
    every: EVERY_S,
    window: 100,
    columns: Object.fromEntries(
      ['light', 'heater', 'temperature'].map((field) => [field, { topic: 'sensors/{node}', field }]),
    ),
  },
};

/** Three signing, checkpointing nodes follow sensors on MQTT. Memory in the last third is set against the middle third. */
export async function measure(): Promise<Figure[]> {
  const minutes = process.argv.includes('--quick') ? 1 : 10;
  const programs = new Programs();
  const broker = await startEmbeddedBroker();
  const sensors = connectBroker(broker, () => {});
  const random = new Random('soak');
  const reporting = setInterval(() => {
    for (const id of IDS) {
      const [light, heater] = [500 * random.uniform(), random.below(2)];
      const temperature = 18 + light / 100 + 2 * heater + random.normal();
      sensors.publish(`sensors/${id}`, JSON.stringify({ light, heater, temperature }));
    }
  }, 1000 * EVERY_S);
  try {
    const [file, key, state] = ['fleet.json', 'fleet.key', 'state'].map((name) =>
      join(programs.folder, name),
    );
    writeFileSync(file, JSON.stringify(SCENARIO));
    writeFileSync(key, randomBytes(32).toString('hex'));
    const idle = programs.start(process.execPath, ['--eval', 'setInterval(() => {}, 1000)']);
    const nodes = IDS.map((id) =>
      programs.startNode(file, id, ['--mqtt', broker.url, '--key-file', key, '--state', state]),
    );
    await until('the nodes have met', () => nodes.every((node) => node.state?.members === IDS.length));

    const cpuBefore = cpuMs(nodes[0].child);
    const gaugings: number[] = [];
    while (gaugings.length < GAUGINGS) {
      await sleep((60_000 * minutes) / GAUGINGS);
      gaugings.push(Math.max(...nodes.map(({ child }) => residentMiB(child))));
    }
    const peakOfThird = (third: number): number =>
      Math.max(...gaugings.slice((third * GAUGINGS) / 3, ((third + 1) * GAUGINGS) / 3));
    const soak = `${minutes}-minute soak`;
    return [
      {
        name: `${soak}: rows that a node took`,
        value: Math.min(...nodes.map((node) => node.state?.counters.samples ?? 0)),
        unit: 'rows',
        target: { atLeast: (0.9 * 60 * minutes) / EVERY_S },
      },
      {
        name: `${soak}: peak resident memory`,
        value: Math.max(...gaugings),
        unit: 'MiB',
        baseline: { name: 'an idle Node process', value: residentMiB(idle) },
        target: { atMost: IDLE_NODE_TIMES_MAX * residentMiB(idle) },
      },
      {
        name: `${soak}: growth over the last third`,
        value: peakOfThird(2) - peakOfThird(1),
        unit: 'MiB',
        target: { atMost: 1 },
      },
      {
        name: `${soak}: processor time`,
        value: (cpuMs(nodes[0].child) - cpuBefore) / (600 * minutes),
        unit: '% of a core',
      },
    ];
  } finally {
    clearInterval(reporting);
    await programs.close();
    await sensors.endAsync(true);
    await broker.close();
  }
}
