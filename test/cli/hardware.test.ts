import { expect, onTestFinished, test } from 'vitest';
import { plugCable } from '../../firmware/links/serial/virtual-cable.ts';
import { reservePort, startAedes } from '../support/brokers.ts';
import { optimumOf, relativeError, writeFleet } from '../support/line-fleet.ts';
import { startMotewise, startNode } from '../support/processes.ts';
import { needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';

const LOSSY_RING = { topology: 'ring', drop: 0.1 };

/** The simulator's copy of node 2's rows is never used, so the answer shows that the real one took part. */
async function expectBothEndsToSolve(deviceFlags, address, roster = [1, 2, 3, 4, 5], network = LOSSY_RING) {
  const file = writeFleet(roster.length, { network });
  const device = startNode(file, '2', deviceFlags);
  const sim = startMotewise(['sim', file, '--hardware', `2=${address}`, '--json']);
  expect(await sim.ended).toBe(0);
  const { status, nodes } = JSON.parse(sim.stdout);
  expect(status).toBe('converged');
  expect(nodes[1].frames).toBeGreaterThan(0);

  await device.stop();
  const states = device.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const onDevice = states.findLast((state) => state.status === 'converged');
  for (const { x } of [onDevice, ...nodes.filter(({ id }) => id !== '2')]) {
    expect(relativeError(x, optimumOf(...roster))).toBeLessThan(1e-7);
  }
}

needs('socat')('a real node on a serial port solves with four simulated ones', async () => {
  const path = scratch();
  const cable = await plugCable(path('device'), path('laptop'));
  onTestFinished(() => cable.unplug());
  await expectBothEndsToSolve(['--serial', path('device')], path('laptop'));
});

test('a real node at a broker solves with four simulated ones', async () => {
  const { url } = await startAedes();
  await expectBothEndsToSolve(['--mqtt', url], url);
});

test('the simulated nodes stay until the verdict has crossed a slow link to the device', async () => {
  const { url } = await startAedes();
  await expectBothEndsToSolve(['--mqtt', url], url, [1, 2], { delay: 1.2, period: 0.1 });
});

test('a run in which the device was never heard gives no result', async () => {
  const { url } = await reservePort();
  const sim = startMotewise(['sim', writeFleet(3, { stop: { time: 0.1 } }), '--hardware', `2=${url}`]);
  expect(await sim.ended).toBe(1);
  expect(sim.stdout).toBe('');
  expect(sim.stderr).toContain('no frame has come from node 2');
});
