import { writeFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { connectBroker } from '../../../firmware/links/mqtt/connect.ts';
import { plugCable } from '../../../firmware/links/serial/virtual-cable.ts';
import { startAedes, startMosquitto } from '../../support/brokers.ts';
import { untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

const linesWith = (node, words) => node.stderr.split('\n').filter((line) => line.includes(words));

async function plugCables(names) {
  const path = scratch();
  for (const name of names) {
    const cable = await plugCable(path(`${name}-near`), path(`${name}-far`));
    onTestFinished(() => cable.unplug());
  }
  return path;
}

needs('mosquitto')('a broker that hangs up, goes away and comes back takes one line each', async () => {
  const broker = await startMosquitto('allow_anonymous true\nretain_available false');
  const lines = [];
  const will = { topic: 'will', payload: 'offline', retain: true };
  const client = connectBroker({ url: broker.url }, (line) => lines.push(line), will);
  onTestFinished(() => client.endAsync(true));
  const twoAttempts = async () => {
    for (const _ of [1, 2]) await new Promise((closed) => client.once('close', closed));
  };
  await twoAttempts();
  await broker.program.stop();
  await twoAttempts();
  await startAedes(broker.port);
  await eventually(() => expect(client.connected).toBe(true));
  expect(lines).toEqual([
    expect.stringMatching(/hangs up before it accepts.*retain_available/),
    `cannot reach the broker at ${broker.url}: connect ECONNREFUSED`,
    `connected to ${broker.url}`,
  ]);
});

needs('mosquitto')(
  'an access list that delivers no state or no frames is named, and so is its cure',
  async () => {
    const acl = scratch()('acl');
    writeFileSync(acl, 'topic readwrite motewise/lab/+/availability\ntopic readwrite motewise/lab/2/state\n');
    const broker = await startMosquitto(`allow_anonymous true\nacl_file ${acl}`);
    const file = writeFleet(2);
    const nodes = ['1', '2'].map((id) => startNode(file, id, ['--mqtt', broker.url]));
    await eventually(() => {
      expect(nodes[0].state().faults).toEqual([expect.stringContaining('motewise/lab/1/state')]);
      expect(nodes[1].state().neighbours[0].trouble).toContain('motewise/lab/2/inbox/+');
    });
    writeFileSync(acl, 'topic readwrite #\n');
    broker.program.child.kill('SIGHUP');
    await untilSolved(nodes, [1, 2]);
    await eventually(() => {
      expect(nodes[0].state().faults).toEqual([]);
      expect(linesWith(nodes[0], 'what this node publishes')).toEqual([
        expect.stringContaining('drops'),
        expect.stringContaining('again'),
      ]);
      expect(linesWith(nodes[1], 'neighbour 1')).toEqual([
        expect.stringContaining('access list'),
        'neighbour 1 is linked now',
      ]);
    });
    expect(linesWith(nodes[1], 'drops')).toEqual([]);
  },
);

needs('socat')('two cables that have swapped names are named once each, and the fleet solves', async () => {
  const path = await plugCables(['a', 'b']);
  const file = writeFleet(3);
  const middle = startNode(file, '2', ['--serial', `1=${path('b-near')}`, '--serial', `3=${path('a-near')}`]);
  const ends = [
    ['1', 'a-far'],
    ['3', 'b-far'],
  ].map(([id, end]) => startNode(file, id, ['--serial', `2=${path(end)}`]));
  await untilSolved([middle, ...ends], [1, 2, 3]);
  expect(middle.state().faults).toEqual([
    expect.stringContaining(`neighbour 1 is heard on ${path('a-near')}`),
    expect.stringContaining(`neighbour 3 is heard on ${path('b-near')}`),
  ]);
  await eventually(() => expect(linesWith(middle, 'swapped')).toHaveLength(2));
});

needs('socat')('a node with 12 cables and 12 topics prints no warning', async () => {
  const names = Array.from({ length: 12 }, (_, i) => `${i + 2}`);
  const path = await plugCables(names);
  const { url } = await startAedes();
  const columns = Object.fromEntries(names.map((name) => [`c${name}`, { topic: `barn/${name}` }]));
  const [target, ...features] = Object.keys(columns);
  const file = writeFleet(13, {
    problem: { data: undefined, owner: undefined, features, target },
    network: { topology: 'star' },
    samples: { every: 1, window: 20, columns },
  });
  const cables = names.flatMap((name) => ['--serial', `${name}=${path(`${name}-near`)}`]);
  const node = startNode(file, '1', ['--mqtt', url, '--home-assistant', ...cables]);
  await eventually(() => expect([linesWith(node, 'is open').length, node.state().faults]).toEqual([12, []]));
  expect(await node.stop()).toBe(0);
  expect(node.stderr).not.toContain('Warning');
});
