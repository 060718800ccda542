import { addressOf } from '../../src/runtime/wire/inspect-frame.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { createAgent } from '../../src/solvers/create-agent.ts';
import type { BrokerAccess } from './mqtt/broker-access.ts';
import { connectBroker } from './mqtt/connect.ts';
import { StallWatch } from './mqtt/stall-watch.ts';
import { inboxTopic } from './mqtt/topics.ts';
import type { Log } from './transport.ts';

export interface HardwareLinkOptions {
  scenario: Scenario;
  /** The roster index of the real device. */
  node: number;
  deliver(frame: Uint8Array): void;
  log: Log;
}

/** The far end of all of one device's links at once, for a host that plays the rest of its fleet. */
export interface HardwareLink {
  send(frame: Uint8Array, length: number): void;
  close(): Promise<void>;
}

export async function linkByPort(
  path: string,
  baud: number,
  options: HardwareLinkOptions,
): Promise<HardwareLink> {
  const { scenario, node, deliver, log } = options;
  const { SerialLine } = await import('./serial/serial-line.ts');
  const { frameBytesMax } = createAgent(scenario.plans[node], { seed: '', send: () => {} });
  const line = new SerialLine({ path, baud, frameBytesMax, via: node, deliver, log });
  return { send: (frame, length) => line.send(node, frame, length), close: () => line.close() };
}

export function linkByBroker(access: BrokerAccess, options: HardwareLinkOptions): HardwareLink {
  const { scenario, node, deliver, log } = options;
  const { name, ids } = scenario;
  const client = connectBroker(access, log);
  const outlet = new StallWatch(client, access.url, log);
  client.on('connect', () => client.subscribe(inboxTopic(name, undefined, ids[node])));
  client.on('message', (_topic, payload, { retain }) => retain || deliver(payload));
  return {
    send(frame, length) {
      // A frame whose address the simulated network has damaged has no topic, and is lost.
      const from = ids[addressOf(frame, length)?.from ?? -1];
      if (from !== undefined)
        outlet.publish(inboxTopic(name, ids[node], from), Buffer.from(frame.subarray(0, length)));
    },
    close: () => client.endAsync(true),
  };
}
