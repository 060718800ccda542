import { writeFileSync } from 'node:fs';
import { encode } from 'cbor-x';
import { expect, test } from 'vitest';
import { listenTo, startAedes } from '../../support/brokers.ts';
import { untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { scratch } from '../../support/scratch.ts';

function keyFlags(text) {
  const file = scratch()('fleet.key');
  writeFileSync(file, text);
  return ['--key-file', file];
}

function untilDiagnosed(nodes, words) {
  return eventually(() => {
    for (const node of nodes) {
      expect(node.stderr).toContain(words);
      expect(JSON.stringify(node.state())).toContain(words);
    }
  });
}

test('two nodes with one id are named by both, and the fleet recovers when one stops', async () => {
  const file = writeFleet(2);
  const { url } = await startAedes();
  const [first, twin, neighbour] = ['1', '1', '2'].map((id) => startNode(file, id, ['--mqtt', url]));
  await untilDiagnosed([first, twin], 'two nodes have one id');
  expect(first.stderr + twin.stderr).not.toContain('lost the broker');
  await twin.stop();
  await untilSolved([first, neighbour], [1, 2]);
});

test('a neighbour with a different problem is named, and adds nothing to the answer', async () => {
  const { url } = await startAedes();
  const nodes = [
    startNode(writeFleet(2), '1', ['--mqtt', url]),
    startNode(writeFleet(2, { problem: { loss: 'huber' } }), '2', ['--mqtt', url]),
  ];
  await untilDiagnosed(nodes, 'different problem');
  await untilSolved([nodes[0]], [1], 'partial');
});

test('where auto has changed its choice, the node names the --solver that joins the old ones', async () => {
  const data = scratch()('wide.csv');
  const features = Array.from({ length: 70 }, (_, j) => `c${j}`);
  const rows = [1, 2].map((node) => [node, ...features.map((_, j) => Math.sin(node * j)), node]);
  writeFileSync(data, [['node', ...features, 'y'], ...rows, ''].join('\n'));
  const file = writeFleet(2, { problem: { data, features, l2: 1 } });
  const { url } = await startAedes();
  // It greets as release 0.1.0 does under auto.
  const old = startNode(file, '1', ['--mqtt', url, '--solver', 'lbfgs']);
  const upgraded = startNode(file, '2', ['--mqtt', url]);
  await untilDiagnosed([upgraded], 'start this node with --solver lbfgs');
  await upgraded.stop();
  const joined = startNode(file, '2', ['--mqtt', url, '--solver', 'lbfgs']);
  await eventually(() => {
    for (const node of [old, joined]) expect(node.state()).toMatchObject({ status: 'converged', members: 2 });
  });
});

test('a neighbour with a different key, or with none, is named', async () => {
  const file = writeFleet(3);
  const { url } = await startAedes();
  const keys = [keyFlags('the key of the first node'), keyFlags('the key of the second node'), []];
  const nodes = keys.map((flags, i) => startNode(file, `${i + 1}`, ['--mqtt', url, ...flags]));
  await untilDiagnosed(nodes, 'different key');
  await untilSolved([nodes[1]], [2], 'partial');
});

test('a neighbour with a different frame version is named', async () => {
  const { url } = await startAedes();
  const { client } = await listenTo(url);
  const node = startNode(writeFleet(2), '1', ['--mqtt', url]);
  // Every version starts with its number, the sender and the receiver.
  const greeting = encode([2, 1, 0, 'from a later release']);
  await eventually(() => {
    client.publish('motewise/lab/1/inbox/2', greeting);
    expect(node.stderr).toContain('neighbour 2: it has a different frame version');
  });
});

test('with a key, forged, altered and replayed frames change nothing', async () => {
  const file = writeFleet(2);
  const { url } = await startAedes();
  const topic = 'motewise/lab/1/inbox/2';
  const { client, messages } = await listenTo(url, topic);
  const node = startNode(file, '1', ['--mqtt', url, ...keyFlags('one key for the whole fleet\n')]);
  const sameKey = keyFlags('one key for the whole fleet\r\n');

  // The frames of an earlier boot with other data would move the answer, if they were believed.
  const earlier = startNode(writeFleet(2, { problem: { owner: undefined, data: otherPoints() } }), '2', [
    '--mqtt',
    url,
    ...sameKey,
  ]);
  await eventually(() => expect(node.state()).toMatchObject({ status: 'converged', members: 2 }));
  await earlier.stop();
  const neighbour = startNode(file, '2', ['--mqtt', url, ...sameKey]);
  await untilSolved([node, neighbour], [1, 2]);

  const genuine = messages.map(({ payload }) => payload);
  const altered = genuine.map((frame) => frame.map((byte, i) => (i === frame.length - 12 ? byte ^ 1 : byte)));
  const forged = genuine.map((frame) => Buffer.concat([frame.subarray(0, -8), Buffer.alloc(8, 7)]));
  const before = node.state();
  const printed = node.stdout.length;
  for (const frame of [...genuine, ...altered, ...forged]) client.publish(topic, frame);
  const refused = ({ counters }) => counters.damaged + counters.foreign + counters.stale;
  await eventually(() =>
    expect(refused(node.state()) - refused(before)).toBeGreaterThanOrEqual(2 * genuine.length),
  );

  for (const line of node.stdout.slice(printed).trim().split('\n')) {
    const { iterations } = before.counters;
    expect(JSON.parse(line)).toMatchObject({ status: 'converged', x: before.x, counters: { iterations } });
  }
});

function otherPoints() {
  const file = scratch()('other.csv');
  writeFileSync(file, 'u,y\n0,50\n1,-20\n2,9\n3,70\n');
  return file;
}
