import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { readSigner } from '../../firmware/links/frame-key.ts';
import { planLinks } from '../../firmware/links/registry.ts';
import { Device, loadOpenFleet } from '../../firmware/node/device.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import { scratch } from './scratch.ts';

export function writeKey(word) {
  const file = scratch()('fleet.key');
  writeFileSync(file, `the key that is called ${word}\n`);
  return file;
}

/** A socket on loopback that lasts for one test. `heard` grows with each datagram. */
export async function openSocket(host = '127.0.0.1') {
  const socket = createSocket('udp4');
  await once(socket.bind(0, host), 'listening');
  onTestFinished(() => void socket.close());
  const heard = [];
  socket.on('message', (datagram) => heard.push(datagram));
  return Object.assign(socket, { heard, port: socket.address().port });
}

/** A beacon address on loopback that no other test has. */
export async function loopbackBeacons() {
  return `127.255.255.255:${(await openSocket()).port}`;
}

/** The flags of a node on loopback that sends no beacons, and knows these others. */
export function udpFlags(keyFile, ...peers) {
  return {
    udp: '127.0.0.1:0',
    udpBeacon: 'off',
    keyFile,
    udpPeer: peers.map(({ port }) => `127.0.0.1:${port}`),
  };
}

/** As `motewise node` with these flags, but in this process, which spares a test a second for each node. */
export async function startDevice(file, id, flags) {
  const scenario = await loadScenario(file, { only: id });
  const index = scenario.ids.indexOf(id);
  const lines = [];
  let state = {};
  const device = new Device({
    fleet: scenario,
    plan: scenario.plans[index],
    open: await loadOpenFleet(scenario.plans[index]),
    sign: readSigner(flags),
    log: (line) => lines.push(line),
    told: (told) => {
      state = told;
    },
  });
  for (const link of planLinks({ baud: 115_200, ...flags }, scenario, index)) await device.addLink(link);
  device.start();
  let closed: Promise<void>;
  const stop = () => {
    closed ??= device.close();
    return closed;
  };
  onTestFinished(stop);
  const port = Number(/udp:\/\/[\d.]+:(\d+)/.exec(lines.join())?.[1]);
  return { device, lines, port, stop, state: () => state };
}
