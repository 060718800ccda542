import type { MqttClient } from 'mqtt';
import { addressOfId, isId } from '../../../src/runtime/membership/address.ts';
import { BROADCAST } from '../../../src/runtime/radio/radio-plan.ts';
import { FaultLog } from '../../node/fault-log.ts';
import { PassingFault } from '../../node/passing-fault.ts';
import { OPEN_ADVICE, otherScenarioOf } from '../clashes.ts';
import type { LinkContext } from '../link-kind.ts';
import type { Transport } from '../transport.ts';
import type { BrokerAccess } from './broker-access.ts';
import { connectBroker } from './connect.ts';
import { StallWatch } from './stall-watch.ts';
import { availabilityTopic, inboxTopic, parseTopic } from './topics.ts';

/** How long a clean stop waits for a broker that does not answer. */
const CLOSE_MS_MAX = 1000;
/** A neighbour that is online answers a greeting long before this. */
const UNANSWERED_MS_MAX = 8000;

export type MqttLinkOptions = Omit<LinkContext, 'frameBytesMax'> & { access: BrokerAccess };

/** Frames through a broker, and the node's availability there. */
export class MqttLink implements Transport {
  readonly kind = 'mqtt';
  readonly client: MqttClient;
  /** All that is published goes through this. */
  readonly outlet: StallWatch;
  readonly address: string;
  private readonly availability: string;
  private readonly outboxes = new Map<number, string>();
  private readonly inboxFilter: string;
  /** The neighbours that have sent no frame since they said `online`, and when each was first sent one. */
  private readonly unheard = new Map<number, number>();
  private readonly options: MqttLinkOptions;
  private readonly strangers: PassingFault;
  private subscribed = false;

  constructor(options: MqttLinkOptions) {
    const { access, fleet, id, ids, neighbours, membership, deliver, probe, log } = options;
    this.options = options;
    this.strangers = new PassingFault(log, 'no unlisted node is calling now');
    this.address = access.url;
    this.availability = availabilityTopic(fleet, id);
    this.inboxFilter = inboxTopic(fleet, id);
    const inboxes = new Map<string, number>();
    const availabilities = new Map<string, number>();
    for (const neighbour of neighbours) {
      this.outboxes.set(neighbour, inboxTopic(fleet, ids[neighbour], id));
      inboxes.set(inboxTopic(fleet, id, ids[neighbour]), neighbour);
      availabilities.set(availabilityTopic(fleet, ids[neighbour]), neighbour);
    }
    const will = { topic: this.availability, payload: 'offline', retain: true };
    this.client = connectBroker(access, log, will);
    this.outlet = new StallWatch(this.client, access.url, log);

    const subscription = new FaultLog(log);
    this.client.on('connect', () => {
      const topics = [
        this.inboxFilter,
        membership ? availabilityTopic(fleet) : this.availability,
        ...availabilities.keys(),
      ];
      this.client.subscribe(topics, (error) => {
        this.subscribed = !error;
        if (!error) {
          subscription.clear(`the broker at ${this.address} has given the subscriptions`);
          this.announce('online');
        } else if (this.client.connected && !this.client.stream.destroyed) {
          subscription.raise(
            `the broker at ${this.address} gave no subscription (${error.message}): does its access list let this user read ${this.inboxFilter}?`,
          );
        }
      });
    });
    this.client.on('close', () => {
      this.subscribed = false;
      this.unheard.clear();
    });
    this.client.on('message', (topic, payload, { retain }) => {
      const sender = inboxes.get(topic);
      const neighbour = availabilities.get(topic);
      // No node retains a frame, so a stored one is old and someone else's doing.
      if (sender !== undefined && !retain) {
        this.unheard.delete(sender);
        deliver(payload, sender);
      }
      if (sender === undefined && neighbour === undefined) this.takeUnlisted(topic, payload, retain);
      if (neighbour !== undefined) {
        if (payload.toString() === 'online') this.unheard.set(neighbour, Number.POSITIVE_INFINITY);
        else this.unheard.delete(neighbour);
        probe(neighbour);
      }
      // The will of a connection that died with the last boot can come long after this one said `online`.
      if (topic === this.availability && !retain && payload.toString() !== 'online') this.announce('online');
    });
  }

  get warnings(): string[] {
    return this.strangers.fault ? [this.strangers.fault] : [];
  }

  get fault(): string | undefined {
    if (!this.client.connected) return `the broker at ${this.address} is not connected`;
    if (this.outlet.isStalled) return `the broker at ${this.address} has stopped answering`;
    return this.subscribed ? undefined : `the broker at ${this.address} has given no subscription`;
  }

  send(to: number, frame: Uint8Array, length: number): void {
    if (to === BROADCAST) for (const neighbour of this.outboxes.keys()) this.send(neighbour, frame, length);
    const { fleet, id, membership } = this.options;
    const member = membership?.idOf(to);
    const topic = member === undefined ? this.outboxes.get(to) : inboxTopic(fleet, member, id);
    if (this.unheard.get(to) === Number.POSITIVE_INFINITY) this.unheard.set(to, performance.now());
    // MQTT.js keeps a reference until the socket drains, and the agent reuses this buffer.
    if (topic !== undefined) this.outlet.publish(topic, Buffer.from(frame.subarray(0, length)));
  }

  troubleWith(neighbour: number): string | undefined {
    const askedAt = this.unheard.get(neighbour) ?? Number.POSITIVE_INFINITY;
    if (this.fault || performance.now() - askedAt < UNANSWERED_MS_MAX) return undefined;
    return `it is online, but the broker brings no frame from it: does the access list let it write, and this user read, ${this.inboxFilter}? Or does its scenario not list this node? ${OPEN_ADVICE}`;
  }

  async close(): Promise<void> {
    // Without a goodbye, the broker publishes the will.
    const isPolite = this.announce('offline');
    const timer = setTimeout(() => this.client.stream.destroy(), CLOSE_MS_MAX);
    await this.client.endAsync(!isPolite);
    clearTimeout(timer);
  }

  /** A message that is of no listed neighbour, as none is in an open fleet. */
  private takeUnlisted(name: string, payload: Buffer, isRetained: boolean): void {
    const { fleet, id, membership, deliver } = this.options;
    const topic = parseTopic(name);
    if (topic?.fleet !== fleet) return;
    if (topic.kind === 'availability')
      membership?.[payload.toString() === 'online' ? 'met' : 'parted'](topic.id);
    if (topic.kind !== 'inbox' || topic.id !== id || isRetained || !isId(topic.from)) return;
    const address = addressOfId(topic.from);
    if (!membership) this.strangers.raise(otherScenarioOf(topic.from, false));
    else if (membership.idOf(address) === topic.from) deliver(payload, address);
  }

  private announce(availability: 'online' | 'offline'): boolean {
    return this.outlet.publish(this.availability, availability, true);
  }
}
