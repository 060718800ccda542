import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { drawKey, wireUdp } from '../cli/local-fleet/wiring.ts';
import { connectBroker } from '../firmware/links/mqtt/connect.ts';
import { simulate } from '../sim/simulate.ts';
import { solvePooled } from '../src/harness/optimum/pooled.ts';
import { loadScenario } from '../src/scenario/load-scenario.ts';
import { startMosquitto } from './broker.ts';
import type { Figure } from './figure.ts';
import { cpuMs, Programs, readJsonLines, until } from './live/programs.ts';
import { writeSyntheticFit } from './synthetic-fit.ts';

const CROWD = fileURLToPath(new URL('./live/open-crowd.js', import.meta.url));
const SHAPE = { nodes: 200, rowsPerNode: 20, variables: 10 };
const PROCESSES = 4;
const RACE_MS_MAX = 30_000;
const TARGET = { atMost: 10 };

interface Told {
  index?: number;
  status: string;
  members: number;
  x: number[];
}

async function freePort(): Promise<number> {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

/** From the moment at which all open their links until each holds the optimum of all. */
async function race(name: string, file: string, optimum: Float64Array, flags: object[]): Promise<Figure[]> {
  const programs = new Programs();
  try {
    const isRight = ({ status, members, x }: Told): boolean =>
      status === 'converged' &&
      members === SHAPE.nodes &&
      Math.hypot(...x.map((entry, i) => entry - optimum[i])) <= 1e-8 * Math.hypot(...optimum);
    const done = new Set<number>();
    let loaded = 0;
    const texts = flags.map((each) => JSON.stringify(each));
    const crowds = Array.from({ length: PROCESSES }, (_, first) =>
      programs.start(process.execPath, [CROWD, file, `${first}`, `${PROCESSES}`, ...texts]),
    );
    for (const crowd of crowds) {
      readJsonLines(crowd, (told: Told) => {
        if (told.index === undefined) loaded++;
        else done[isRight(told) ? 'add' : 'delete'](told.index);
      });
    }
    await until('every node has loaded', () => loaded === PROCESSES);
    const spentMs = (): number => crowds.reduce((sum, crowd) => sum + cpuMs(crowd), 0);
    const [startedAt, cpuBefore] = [performance.now(), spentMs()];
    for (const crowd of crowds) crowd.stdin?.write('start\n');
    const isOver = (): boolean => done.size === SHAPE.nodes || performance.now() - startedAt > RACE_MS_MAX;
    await until('the race is over', isOver);
    return [
      {
        name: `${name}: time to converge`,
        value: done.size === SHAPE.nodes ? (performance.now() - startedAt) / 1000 : Infinity,
        unit: 's',
        target: TARGET,
      },
      { name: `${name}: CPU time`, value: (spentMs() - cpuBefore) / SHAPE.nodes, unit: 'ms a node' },
    ];
  } finally {
    await programs.close();
  }
}

/** 200 nodes that know nothing of each other start at once, with a key. All traffic stays on loopback. */
export async function measure(): Promise<Figure[]> {
  const programs = new Programs();
  const [key, beacons] = [drawKey(), await wireUdp()];
  try {
    const { nodes } = SHAPE;
    const file = writeSyntheticFit(programs.folder, SHAPE, { network: { open: true, nodes } });
    const scenario = await loadScenario(file);
    const optimum = solvePooled(scenario.plans.map(({ problem }) => problem)).x;
    const { status, time, frames } = simulate(scenario, {});
    const figures: Figure[] = [
      {
        name: 'simulated: time to converge',
        value: status === 'converged' ? time : Infinity,
        unit: 's',
        target: TARGET,
      },
      { name: 'simulated: frames', value: frames / nodes, unit: 'a node' },
    ];
    const { keyFile } = key;
    const mosquitto = await startMosquitto(programs);
    const probe = connectBroker(mosquitto, () => {});
    await until('Mosquitto is up', () => probe.connected);
    await probe.endAsync(true);
    const peer = `127.0.0.1:${await freePort()}`;
    const quiet = { udp: '127.0.0.1:0', udpBeacon: 'off', keyFile };
    const ways = {
      Mosquitto: Array(2).fill({ mqtt: mosquitto.url, keyFile }),
      'UDP beacons': Array(2).fill({ ...beacons.udp, keyFile }),
      'UDP from one peer': [
        { ...quiet, udp: peer },
        { ...quiet, udpPeer: [peer] },
      ],
    };
    for (const [name, flags] of Object.entries(ways))
      figures.push(...(await race(name, file, optimum, flags)));
    return figures.map((figure) => ({ ...figure, name: `${nodes} nodes, ${figure.name}` }));
  } finally {
    await Promise.all([programs.close(), key.close(), beacons.close()]);
  }
}
