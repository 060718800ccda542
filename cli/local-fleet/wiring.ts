import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import type { BrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import type { PortPlan } from '../../firmware/links/port-plan.ts';
import { plugCable, type VirtualCable } from '../../firmware/links/serial/virtual-cable.ts';
import { InputError } from '../../src/scenario/input-error.ts';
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
  /** By roster index. */
  ports?: PortPlan[][];
  close(): Promise<void>;
}

/** Refuses a fleet that would bring this machine to its knees. */
export function checkRoom(scenario: Scenario, link: 'mqtt' | 'serial'): void {
  const { file, ids } = scenario;
  const nodesMax = Math.min(PROCESSES_MAX, Math.floor(totalmem() / PROCESS_BYTES));
  if (ids.length > nodesMax) {
    throw new InputError(
      `${file}: network: ${grouped(ids.length)} nodes need as many processes, and "up" starts at most ${nodesMax} on this machine. Use "motewise sim".`,
    );
  }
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
