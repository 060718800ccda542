import type { BrokerAccess } from '../../firmware/links/mqtt/broker-access.ts';
import { connectBroker } from '../../firmware/links/mqtt/connect.ts';
import { availabilityTopic, inboxTopic, parseTopic, stateTopic } from '../../firmware/links/mqtt/topics.ts';
import type { Log } from '../../firmware/links/transport.ts';
import { printable } from '../../src/scenario/wording.ts';
import type { WatchedFleets } from './watched-fleets.ts';

const STATE_BYTES_MAX = 16 * 2 ** 20;

export type TakeFrame = (route: { fleet: string; from: string; id: string }, frame: Uint8Array) => void;

function parseJson(payload: Buffer): unknown {
  try {
    return payload.length > STATE_BYTES_MAX ? undefined : JSON.parse(payload.toString());
  } catch {
    return undefined;
  }
}

/** Keeps `fleets` up to date, and publishes nothing. Returns the way to stop. */
export function watchBroker(
  fleets: WatchedFleets,
  access: BrokerAccess,
  { fleet, log, takeFrame }: { fleet?: string; log: Log; takeFrame?: TakeFrame },
): () => Promise<void> {
  const tell = (message: string): void => {
    if (!client.connected) fleets.outage = message;
    log(printable(message));
  };
  fleets.outage = `connecting to ${access.url}`;
  const client = connectBroker(access, tell);
  const filters = [stateTopic(fleet), availabilityTopic(fleet), ...(takeFrame ? [inboxTopic(fleet)] : [])];

  client.on('connect', () => {
    fleets.outage = undefined;
    client.subscribe(filters, (error) => {
      if (!error || !client.connected) return;
      fleets.outage = `the broker at ${access.url} refused a subscription to ${filters.join(', ')}`;
      log(printable(fleets.outage));
    });
  });
  client.on('close', () => {
    fleets.outage ??= `lost the broker at ${access.url}`;
  });
  client.on('message', (name, payload, { retain }) => {
    const topic = parseTopic(name);
    if (!topic) return;
    if (topic.kind === 'inbox') takeFrame?.(topic, payload);
    else if (payload.length === 0) fleets.forget(topic.fleet, topic.id);
    else if (topic.kind === 'state') fleets.takeState(topic.fleet, topic.id, parseJson(payload), retain);
    else fleets.takeAvailability(topic.fleet, topic.id, payload.toString() === 'online');
  });
  return () => client.endAsync(true);
}
