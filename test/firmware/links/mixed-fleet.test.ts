import { expect, onTestFinished } from 'vitest';
import { ReopeningPort } from '../../../firmware/links/serial/reopening-port.ts';
import { plugCable } from '../../../firmware/links/serial/virtual-cable.ts';
import { startMosquitto } from '../../support/brokers.ts';
import { untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

async function plug(path, a, b) {
  const cable = await plugCable(path(a), path(b));
  onTestFinished(() => cable.unplug());
  return cable;
}

/** Ports on which each station hears every byte that another sends. */
async function plugBus(stations) {
  const path = scratch();
  const names = Array.from({ length: stations }, (_, i) => `station-${i}`);
  for (const name of names) await plug(path, name, `${name}-tap`);
  const taps = names.map(
    (name, talker) =>
      new ReopeningPort(path(`${name}-tap`), 115200, {
        opened() {},
        lost() {},
        received(bytes) {
          for (const [listener, tap] of taps.entries()) if (listener !== talker) tap.write(bytes);
        },
      }),
  );
  onTestFinished(() => Promise.all(taps.map((tap) => tap.close())));
  return names.map(path);
}

needs('mosquitto', 'socat')(
  'a mixed fleet regains the optimum after kill -9 of its root, a broker restart and an unplugged cable',
  async () => {
    // 1 —mqtt— 2 —mqtt— 3 —cable— 4, so that no fault can be routed around.
    const file = writeFleet(4, { network: { period: 0.005 } });
    const path = scratch();
    const broker = await startMosquitto();
    const cable = await plug(path, 'three', 'four');
    const mqtt = ['--mqtt', broker.url];
    const flags = [
      mqtt,
      mqtt,
      [...mqtt, '--serial', `4=${path('three')}`],
      ['--serial', `3=${path('four')}`],
    ];
    const start = (i) => startNode(file, `${i + 1}`, flags[i]);
    const nodes = [0, 1, 2, 3].map(start);
    const all = [1, 2, 3, 4];
    await untilSolved(nodes, all);
    expect(nodes[2].state().neighbours.map(({ link }) => link)).toEqual(['mqtt', 'serial']);

    const root = nodes.findIndex((node) => node.state().parent === null);
    await nodes[root].stop('SIGKILL');
    for (const part of [all.slice(0, root), all.slice(root + 1)]) {
      await untilSolved(
        part.map((id) => nodes[id - 1]),
        part,
        'partial',
      );
    }
    nodes[root] = start(root);
    await untilSolved(nodes, all);

    await broker.program.stop('SIGKILL');
    await untilSolved(nodes.slice(2), [3, 4], 'partial');
    await broker.start();
    await untilSolved(nodes, all);

    await cable.unplug();
    await untilSolved(nodes.slice(0, 3), [1, 2, 3], 'partial');
    await untilSolved([nodes[3]], [4], 'partial');
    expect(nodes[3].state().faults.join()).toContain(path('four'));
    await plug(path, 'three', 'four');
    await untilSolved(nodes, all);
    await eventually(() => expect(nodes.flatMap((node) => node.state().faults)).toEqual([]));
  },
);

needs('mosquitto', 'socat')(
  'a node finds which neighbours are on its bus and which on the broker',
  async () => {
    const file = writeFleet(4, { network: { topology: 'star' } });
    const { url } = await startMosquitto();
    const [hub, second, third] = await plugBus(3);
    const nodes = [
      startNode(file, '1', ['--serial', hub, '--mqtt', url]),
      startNode(file, '2', ['--serial', second]),
      startNode(file, '3', ['--serial', third]),
      startNode(file, '4', ['--mqtt', url]),
    ];
    await untilSolved(nodes, [1, 2, 3, 4]);
    expect(nodes[0].state().neighbours.map(({ link }) => link)).toEqual(['serial', 'serial', 'mqtt']);
    expect(nodes[1].state().counters.foreign).toBe(0);
  },
);
