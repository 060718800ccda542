import { expect } from 'vitest';
import { untilSolved, writeFleet } from '../device/line-fleet.ts';
import { startNode } from '../support/processes.ts';
import { needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';
import { slowWire } from './slow-wire.ts';

const BAUD = 9600;

needs('socat')(
  'a fleet on 9,600-baud cables is not flooded by a period far below the round trip',
  async () => {
    const at = scratch();
    const file = writeFleet(3, { network: { period: 0.001, mtu: 57 } });
    const t0 = performance.now();
    const wires = await Promise.all([
      slowWire([at('1-2'), at('2-1')], { baud: BAUD }),
      slowWire([at('2-3'), at('3-2')], { baud: BAUD }),
    ]);
    const nodes = Object.entries({ 1: [2], 2: [1, 3], 3: [2] }).map(([id, peers]) =>
      startNode(file, id, [
        `--baud=${BAUD}`,
        ...peers.map((peer) => `--serial=${peer}=${at(`${id}-${peer}`)}`),
      ]),
    );
    await untilSolved(nodes, [1, 2, 3]);
    console.log(
      performance.now() - t0,
      wires,
      nodes.map((n) => JSON.stringify([n.state().counters, n.state().neighbours])),
    );
  },
);

needs('socat')('four nodes share one 9,600-baud bus, with its echoes and collisions', async () => {
  const at = scratch();
  const ids = ['1', '2', '3', '4'];
  const file = writeFleet(ids, { network: { topology: 'ring' } });
  const t0 = performance.now();
  const wires = await slowWire(ids.map(at), { baud: BAUD, shared: true });
  const nodes = ids.map((id) => startNode(file, id, [`--baud=${BAUD}`, `--serial=${at(id)}`]));
  await untilSolved(nodes, [1, 2, 3, 4]);
  console.log(
    performance.now() - t0,
    wires,
    nodes.map((n) => JSON.stringify([n.state().counters, n.state().neighbours])),
  );
  for (const node of nodes) expect(node.stderr).not.toContain('one id');
});
