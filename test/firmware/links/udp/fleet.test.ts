import { expect, onTestFinished, test } from 'vitest';
import { watchUdp } from '../../../../cli/watch/watch-udp.ts';
import { WatchedFleets } from '../../../../cli/watch/watched-fleets.ts';
import { startEmbeddedBroker } from '../../../../firmware/links/mqtt/embedded-broker.ts';
import { readUdpSettings } from '../../../../firmware/links/udp/settings.ts';
import { asksForUdp } from '../../../../firmware/links/udp/udp-kind.ts';
import { loopbackBeacons, openSocket, startDevice, udpFlags, writeKey } from '../../../support/devices.ts';
import { untilSolved, writeFleet } from '../../../support/line-fleet.ts';
import { eventually } from '../../../support/processes.ts';

test('nodes find their neighbours through peers that are none, and so does watch', async () => {
  const file = writeFleet(5);
  const keyFile = writeKey('one');
  const nodes = [];
  for (const id of ['1', '3', '5', '2', '4'])
    nodes.push(await startDevice(file, id, udpFlags(keyFile, ...nodes.slice(-1))));
  await untilSolved(nodes, [1, 2, 3, 4, 5]);

  const fleets = new WatchedFleets();
  onTestFinished(await watchUdp(fleets, udpFlags(keyFile, nodes[0]), { log() {} }));
  const rows = () => fleets.list()[0].nodes.map(({ presence, state }) => `${presence} ${state?.members}`);
  await eventually(() => expect(rows()).toEqual(Array(5).fill('online 5')));
  await nodes[2].stop();
  await eventually(() => expect(rows()[4]).toBe('offline 5'));
});

test('a node on both UDP and a broker joins the two sides', async () => {
  const file = writeFleet(3);
  const broker = await startEmbeddedBroker();
  const keyFile = writeKey('one');
  const udp = { ...udpFlags(keyFile), udpBeacon: await loopbackBeacons() };
  const nodes = [
    await startDevice(file, '1', udp),
    await startDevice(file, '2', { ...udp, mqtt: broker.url }),
    await startDevice(file, '3', { keyFile, mqtt: broker.url }),
  ];
  await untilSolved(nodes, [1, 2, 3]);
  expect(nodes[1].state().neighbours.map(({ link }) => link)).toEqual(['udp', 'mqtt']);
  for (const node of nodes) await node.stop();
  await broker.close();
});

test('the fleet is whole at every step of a change of key, and then the old key opens nothing', async () => {
  const file = writeFleet(2, { network: { period: 0.001 } });
  const [old, next] = [writeKey('old'), writeKey('next')];
  const udpBeacon = await loopbackBeacons();
  const start = (i, keyFile, acceptKeyFile) =>
    startDevice(file, `${i + 1}`, { ...udpFlags(keyFile), udpBeacon, acceptKeyFile });
  const nodes = [await start(0, old), await start(1, old)];
  for (const keys of [[old, next], [next, old], [next]]) {
    for (const i of nodes.keys()) {
      await nodes[i].stop();
      nodes[i] = await start(i, ...keys);
      await untilSolved(nodes, [1, 2]);
    }
  }
  await nodes[1].stop();
  await start(1, old);
  await eventually(() => expect(nodes[0].state().faults.join()).toContain('have a different key'));
});

test('both ends name a different roster, and point to network.open', async () => {
  const keyFile = writeKey('one');
  const old = await startDevice(writeFleet(2), '1', udpFlags(keyFile));
  const added = await startDevice(writeFleet(3), '3', udpFlags(keyFile, old));
  await eventually(() => {
    expect(old.state().faults.join()).toMatch(/node 3 has a different list of nodes.*network\.open/);
    expect(added.state().faults.join()).toMatch(/node 1 has a different list of nodes.*network\.open/);
  });
});

test('a second process with one id is named by both', async () => {
  const [file, keyFile] = [writeFleet(2), writeKey('one')];
  const peer = await startDevice(file, '1', udpFlags(keyFile));
  const twins = [await startDevice(file, '2', udpFlags(keyFile, peer))];
  await untilSolved(twins, [1, 2]);
  twins.push(await startDevice(file, '2', udpFlags(keyFile, peer)));
  await eventually(() => {
    for (const twin of twins) expect(twin.state().faults.join()).toContain('two nodes have one id');
  });
});

test('bad flags are refused with their cause', async () => {
  expect(() => asksForUdp({ udp: true })).toThrow(/--udp needs a key.*--no-key/);
  expect(asksForUdp({ udp: true, key: false })).toBe(true);
  expect(() => asksForUdp({ udpPeer: ['127.0.0.1'] })).toThrow('need --udp');
  for (const udp of ['', '70000', '127.0.0.1:x', '127.0.0.256', '[::1]:5']) {
    expect(() => readUdpSettings({ udp })).toThrow('--udp: expected an IPv4 host');
  }
  expect(() => readUdpSettings({ udpPeer: ['4000'] })).toThrow('names no host');
  expect(() => readUdpSettings({ acceptKeyFile: 'a' })).toThrow('needs --key-file');
  const taken = { ...udpFlags(writeKey('one')), udp: `127.0.0.1:${(await openSocket()).port}` };
  await expect(startDevice(writeFleet(2), '1', taken)).rejects.toThrow('another program has that port');
});
