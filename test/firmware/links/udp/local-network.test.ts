// The default beacons are broadcasts, so these nodes live in network namespaces that lead nowhere else.
import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { writeKey } from '../../../support/devices.ts';
import { untilSolved, writeFleet } from '../../../support/line-fleet.ts';
import { eventually, MOTEWISE, startProgram } from '../../../support/processes.ts';
import { findProgram, needs } from '../../../support/programs.ts';

const HOLD = ['sh', '-c', 'echo ready; exec cat'];

/** A namespace that lasts as long as its first process. That has entered it before anything else may. */
async function makeHost(program, args) {
  const holder = startProgram(program, [...args, ...HOLD]);
  await eventually(() => expect(holder.stdout + holder.stderr).toBe('ready\n'));
  const { pid } = holder.child;
  const enter = ['--target', `${pid}`, '--user', '--net', '--preserve-credentials'];
  return {
    pid,
    enter,
    ip: (line) => execFileSync('nsenter', [...enter, findProgram('ip'), ...line.split(' ')]),
    start: (...args) => startProgram('nsenter', [...enter, process.execPath, MOTEWISE, ...args]),
  };
}

needs(
  'ip',
  'unshare',
  'nsenter',
)(
  'with only --udp and a key, nodes and watch meet on a local network, and again when all addresses change',
  async () => {
    const a = await makeHost('unshare', ['--user', '--map-root-user', '--net']);
    const b = await makeHost('nsenter', [...a.enter, 'unshare', '--net']);
    a.ip(`link add name lan type veth peer name lan netns ${b.pid}`);
    const number = (network) => {
      for (const [i, host] of [a, b].entries()) {
        host.ip('address flush dev lan');
        host.ip(`address add ${network}.${i + 1}/24 dev lan`);
        for (const name of ['lo', 'lan']) host.ip(`link set dev ${name} up`);
      }
    };
    number('192.0.2');
    const file = writeFleet(3, { network: { period: 0.005 } });
    const flags = ['--udp', '--key-file', writeKey('one')];
    const startNode = (host, id) => {
      const node = host.start('node', file, '--id', id, '--json', ...flags);
      return { state: () => JSON.parse(node.stdout.split('\n').at(-2) ?? '{}') };
    };
    const nodes = [startNode(a, '1'), startNode(b, '2')];
    await untilSolved(nodes, [1, 2], 'partial');

    number('198.51.100');
    nodes.push(startNode(b, '3'));
    await untilSolved(nodes, [1, 2, 3]);

    const watch = a.start('watch', ...flags);
    await eventually(() => {
      for (const id of [1, 2, 3]) expect(watch.stdout).toMatch(new RegExp(`\tlab\t${id}\t.*converged`));
    });
  },
);
