import { expect, onTestFinished, test } from 'vitest';
import { connectBroker } from '../../../firmware/links/mqtt/connect.ts';
import { startEmbeddedBroker } from '../../../firmware/links/mqtt/embedded-broker.ts';
import { plugCable } from '../../../firmware/links/serial/virtual-cable.ts';
import { loopbackBeacons, startDevice, udpFlags, writeKey } from '../../support/devices.ts';
import { untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startMotewise, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

/** The data has rows for these nodes, and the scenario names none. */
function openFleet(nodes, network = {}) {
  return writeFleet(nodes, {
    network: { open: true, topology: undefined, nodes: undefined, period: 0.01, ...network },
  });
}

async function brokerFlags() {
  const broker = await startEmbeddedBroker();
  onTestFinished(() => broker.close());
  return { mqtt: broker.url, keyFile: writeKey('one') };
}

test('on a broker, a process that no file names joins, is dropped when it stops, and its recording replays', async () => {
  const [file, flags, recording] = [openFleet(3), await brokerFlags(), scratch()('3.cbor')];
  const nodes = [await startDevice(file, '1', flags), await startDevice(file, '2', flags)];
  await untilSolved(nodes, [1, 2]);
  const added = startNode(file, '3', [
    '--mqtt',
    flags.mqtt,
    '--key-file',
    flags.keyFile,
    '--record',
    recording,
  ]);
  await untilSolved([...nodes, added], [1, 2, 3]);
  expect(added.state()).toMatchObject({ open: true, roster: 3, faults: [] });
  expect(
    added
      .state()
      .neighbours.map(({ id }) => id)
      .sort(),
  ).toEqual(['1', '2']);
  await nodes[1].stop();
  await untilSolved([nodes[0], added], [1, 3]);
  await added.stop();
  await untilSolved([nodes[0]], [1]);
  const replay = startMotewise(['replay', recording]);
  expect(await replay.ended, replay.stderr).toBe(0);
  expect(replay.stdout).toContain('bit for bit');
});

test('an open node with no key does not start', async () => {
  const node = startNode(openFleet(1), '1', ['--mqtt', (await brokerFlags()).mqtt]);
  expect(await node.ended).toBe(2);
  expect(node.stderr).toMatch(/An open fleet needs a key.*--no-key/);
});

test('members find each other among stale announcements, and a node with another key stays out', async () => {
  const [file, flags] = [openFleet(4, { period: 0.002 }), await brokerFlags()];
  const client = connectBroker({ url: flags.mqtt }, () => {});
  onTestFinished(() => client.endAsync(true));
  await eventually(() => expect(client.connected).toBe(true));
  for (let i = 0; i < 60; i++)
    await client.publishAsync(`motewise/lab/gone-${i}/availability`, 'online', { retain: true, qos: 1 });
  const stranger = await startDevice(file, '4', { ...flags, keyFile: writeKey('two') });
  const nodes = [];
  for (const id of ['1', '2', '3']) nodes.push(await startDevice(file, id, flags));
  await untilSolved(nodes, [1, 2, 3]);
  await untilSolved([stranger], [4]);
});

test('on UDP, twenty nodes join from one known peer, and carry on without it', async () => {
  const [file, keyFile] = [openFleet(20), writeKey('one')];
  const ids = Array.from({ length: 20 }, (_, i) => i + 1);
  const nodes = [];
  for (const id of ids) nodes.push(await startDevice(file, `${id}`, udpFlags(keyFile, ...nodes.slice(0, 1))));
  await untilSolved(nodes, ids);
  await nodes[0].stop();
  await untilSolved(nodes.slice(1), ids.slice(1));
});

needs('socat')('nodes with two links join a broker, UDP and a cable into one fleet', async () => {
  const [file, mqtt, path] = [openFleet(4), await brokerFlags(), scratch()];
  const cable = await plugCable(path('a'), path('b'));
  onTestFinished(() => cable.unplug());
  const udp = { ...udpFlags(mqtt.keyFile), udpBeacon: await loopbackBeacons() };
  const flags = [
    mqtt,
    { ...mqtt, ...udp },
    { ...udp, serial: [path('a')] },
    { keyFile: mqtt.keyFile, serial: [path('b')] },
  ];
  const nodes = [];
  for (const [i, own] of flags.entries()) nodes.push(await startDevice(file, `${i + 1}`, own));
  await untilSolved(nodes, [1, 2, 3, 4]);
});

test.each([
  ['a broker', brokerFlags],
  ['UDP', async () => ({ ...udpFlags(writeKey('one')), udpBeacon: await loopbackBeacons() })],
])('on %s, two nodes with one address or one id are named', async (_, flagsOf) => {
  const [file, flags] = [openFleet(['mote-25570', 'mote-26478', 'twin']), await flagsOf()];
  const nodes = [];
  for (const id of ['mote-25570', 'mote-26478', 'twin', 'twin'])
    nodes.push(await startDevice(file, id, flags));
  const faults = () => nodes.map((node) => `${node.lines}`);
  await eventually(() => {
    for (const text of faults().slice(0, 2))
      expect(text).toContain('one address: the ids mote-25570 and mote-26478');
    for (const text of faults().slice(2)) expect(text).toContain('two nodes have one id');
  });
});
