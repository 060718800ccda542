import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import type { BrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import type { PortPlan } from '../../firmware/links/port-plan.ts';
import { plugCable, type VirtualCable } from '../../firmware/links/serial/virtual-cable.ts';
import type { UdpFlags } from '../../firmware/links/udp/settings.ts';
import { InputError } from '../../src/scenario/input-error.ts';
import { refuseOpen } from '../../src/scenario/open/refuse-open.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { counted, grouped } from '../../src/scenario/wording.ts';

/** The memory that a node's process shares with no other, with some to spare. */
const PROCESS_BYTES = 48 * 2 ** 20;
const PROCESSES_MAX = 256;
/** Each takes two processes and two pseudo-terminals. */
const CABLES_MAX = 256;

/** What joins the processes of a fleet on one machine. */
export interface Wiring {
  /** Completes "4 nodes on …". */
  description: string;
  broker?: BrokerAccess;
  udp?: UdpFlags;
  /** By roster index. */
  ports?: PortPlan[][];
  close(): Promise<void>;
}

/** Refuses a fleet that would bring this machine to its knees. */
export function checkRoom(scenario: Scenario, link: string): void {
  const { file, ids } = scenario;
  const nodesMax = Math.min(PROCESSES_MAX, Math.floor(totalmem() / PROCESS_BYTES));
  if (ids.length > nodesMax) {
    throw new InputError(
      `${file}: network: ${grouped(ids.length)} nodes need as many processes, and "up" starts at most ${nodesMax} on this machine. Use "motewise sim".`,
    );
  }
  if (link === 'serial') refuseOpen(scenario, '--link serial lays a cable for each link of a topology');
  const cables = link === 'serial' ? linkedPairs(scenario).length : 0;
  if (cables > CABLES_MAX) {
    throw new InputError(
      `${file}: network: ${grouped(cables)} links need as many cables, and "up" makes at most ${CABLES_MAX}. Use --link mqtt.`,
    );
  }
}

export async function wireBroker(access: BrokerAccess | undefined): Promise<Wiring> {
  if (access) return { description: access.url, broker: access, close: async () => {} };
  const { startEmbeddedBroker } = await import('../../firmware/links/mqtt/embedded-broker.ts');
  const { url, close } = await startEmbeddedBroker();
  return { description: `an embedded broker, ${url}`, broker: { url }, close };
}

/** Each node has a free port on loopback, and they find each other by beacons that stay there too. */
export async function wireUdp(): Promise<Wiring> {
  const { createSocket } = await import('node:dgram');
  // Holding the beacons' port keeps the system from giving it to another program.
  const holder = createSocket({ type: 'udp4' });
  await once(holder.bind(0, '127.0.0.1'), 'listening');
  const udpBeacon = `127.255.255.255:${holder.address().port}`;
  return {
    description: `UDP, with beacons to ${udpBeacon}`,
    udp: { udp: '127.0.0.1:0', udpBeacon },
    close: async () => void holder.close(),
  };
}

/** A key for one run, in a file that only this user can read. */
export function drawKey(): { keyFile: string; close(): Promise<void> } {
  const folder = mkdtempSync(join(tmpdir(), 'motewise-'));
  const keyFile = join(folder, 'fleet.key');
  writeFileSync(keyFile, randomBytes(32).toString('hex'));
  return { keyFile, close: async () => rmSync(folder, { recursive: true, force: true }) };
}

/** Every two nodes that share a link, in either direction. */
function linkedPairs({ plans }: Scenario): [number, number][] {
  return plans.flatMap(({ links }) =>
    links.neighbours
      .filter(({ index }) => index > links.index)
      .map(({ index }): [number, number] => [links.index, index]),
  );
}

/** A pair of pseudo-terminals for each link. */
export async function wireCables(scenario: Scenario, baud: number): Promise<Wiring> {
  const folder = mkdtempSync(join(tmpdir(), 'motewise-'));
  const ports = scenario.ids.map((): PortPlan[] => []);
  const cables: VirtualCable[] = [];
  const close = async (): Promise<void> => {
    await Promise.all(cables.map((cable) => cable.unplug()));
    rmSync(folder, { recursive: true, force: true });
  };
  const addEnd = (node: number, peer: number): string => {
    const path = join(folder, `${node}-to-${peer}`);
    ports[node].push({ path, baud, peers: [peer] });
    return path;
  };
  try {
    for (const [a, b] of linkedPairs(scenario)) cables.push(await plugCable(addEnd(a, b), addEnd(b, a)));
  } catch (error) {
    await close();
    throw error;
  }
  return { description: `${counted(cables.length, 'virtual serial cable')} at ${baud} baud`, ports, close };
}
