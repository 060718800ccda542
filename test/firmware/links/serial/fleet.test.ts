import { expect } from 'vitest';
import { untilSolved, writeFleet } from '../../../support/line-fleet.ts';
import { startNode } from '../../../support/processes.ts';
import { needs } from '../../../support/programs.ts';
import { scratch } from '../../../support/scratch.ts';
import { slowWire } from './slow-wire.ts';

const BAUD = 9600;

/** Solves on a line of three nodes, and returns the bytes that its two cables carried. */
async function solveOnCables(period, flags) {
  const at = scratch();
  const file = writeFleet(3, { network: { period, mtu: 57 } });
  const wires = await Promise.all([
    slowWire([at('1-2'), at('2-1')], { baud: BAUD }),
    slowWire([at('2-3'), at('3-2')], { baud: BAUD }),
  ]);
  const nodes = Object.entries({ 1: [2], 2: [1, 3], 3: [2] }).map(([id, peers]) =>
    startNode(file, id, [...flags, ...peers.map((peer) => `--serial=${peer}=${at(`${id}-${peer}`)}`)]),
  );
  await untilSolved(nodes, [1, 2, 3]);
  return wires[0].bytes + wires[1].bytes;
}

// A solve needs about 1,300 bytes. Retrying at each period of 1 ms takes over 10,000.
needs('socat')('9,600-baud cables are not flooded by a period far below the round trip', async () => {
  expect(await solveOnCables(0.001, [`--baud=${BAUD}`])).toBeLessThan(5000);
});

needs('socat')('nor is a radio that is slower than the nodes were told', async () => {
  expect(await solveOnCables(0.05, [])).toBeLessThan(8000);
});

needs('socat')('four nodes share one 9,600-baud bus, with its echoes and collisions', async () => {
  const at = scratch();
  const ids = ['1', '2', '3', '4'];
  const file = writeFleet(ids, { network: { topology: 'ring' } });
  await slowWire(ids.map(at), { baud: BAUD, shared: true });
  const nodes = ids.map((id) => startNode(file, id, [`--baud=${BAUD}`, `--serial=${at(id)}`]));
  await untilSolved(nodes, [1, 2, 3, 4]);
  for (const node of nodes) expect(node.stderr).not.toContain('one id');
});
