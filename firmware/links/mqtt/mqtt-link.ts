import type { MqttClient } from 'mqtt';
import type { LinkContext } from '../link-kind.ts';
import type { Transport } from '../transport.ts';
import type { BrokerAccess } from './broker-access.ts';
import { connectBroker } from './connect.ts';
import { StallWatch } from './stall-watch.ts';
import { availabilityTopic, inboxTopic } from './topics.ts';

/** How long a clean stop waits for a broker that does not answer. */
const CLOSE_MS_MAX = 1000;

export type MqttLinkOptions = Omit<LinkContext, 'frameBytesMax'> & { access: BrokerAccess };

/** Frames through a broker, and the node's availability there. */
export class MqttLink implements Transport {
  readonly kind = 'mqtt';
  readonly client: MqttClient;
  /** All that is published goes through this. */
  readonly outlet: StallWatch;
  private readonly url: string;
  private readonly availability: string;
  private readonly outboxes = new Map<number, string>();
  private subscribed = false;

  constructor({ access, fleet, ids, index, neighbours, deliver, probe, log }: MqttLinkOptions) {
    const id = ids[index];
    this.url = access.url;
    this.availability = availabilityTopic(fleet, id);
    const inboxes = new Map<string, number>();
    const availabilities = new Map<string, number>();
    for (const neighbour of neighbours) {
      this.outboxes.set(neighbour, inboxTopic(fleet, ids[neighbour], id));
      inboxes.set(inboxTopic(fleet, id, ids[neighbour]), neighbour);
      availabilities.set(availabilityTopic(fleet, ids[neighbour]), neighbour);
    }
    const will = { topic: this.availability, payload: 'offline', retain: true };
    this.client = connectBroker(access, log, will);
    this.outlet = new StallWatch(this.client);

    this.client.on('connect', () => {
      const topics = [inboxTopic(fleet, id), this.availability, ...availabilities.keys()];
      this.client.subscribe(topics, (error) => {
        this.subscribed = !error;
        if (error) log(`the broker at ${this.url} gave no subscription: ${error.message}`);
        else this.announce('online');
      });
    });
    this.client.on('close', () => {
      this.subscribed = false;
    });
    this.client.on('message', (topic, payload, { retain }) => {
      const sender = inboxes.get(topic);
      const neighbour = availabilities.get(topic);
      // No node retains a frame, so a stored one is old and someone else's doing.
      if (sender !== undefined && !retain) deliver(payload, sender);
      if (neighbour !== undefined) probe(neighbour);
      // The will of a connection that died with the last boot can come long after this one said `online`.
      if (topic === this.availability && !retain && payload.toString() !== 'online') this.announce('online');
    });
  }

  get fault(): string | undefined {
    if (!this.client.connected) return `the broker at ${this.url} is not connected`;
    if (this.outlet.isStalled) return `the broker at ${this.url} has stopped answering`;
    return this.subscribed ? undefined : `the broker at ${this.url} has given no subscription`;
  }

  send(to: number, frame: Uint8Array, length: number): void {
    const topic = this.outboxes.get(to);
    // MQTT.js keeps a reference until the socket drains, and the agent reuses this buffer.
    if (topic !== undefined) this.outlet.publish(topic, Buffer.from(frame.subarray(0, length)));
  }

  async close(): Promise<void> {
    // Without a goodbye, the broker publishes the will.
    const isPolite = this.announce('offline');
    const timer = setTimeout(() => this.client.stream.destroy(), CLOSE_MS_MAX);
    await this.client.endAsync(!isPolite);
    clearTimeout(timer);
  }

  private announce(availability: 'online' | 'offline'): boolean {
    return this.outlet.publish(this.availability, availability, true);
  }
}
