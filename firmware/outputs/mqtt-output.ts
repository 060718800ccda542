import type { MqttClient } from 'mqtt';
import { InputError } from '../../src/scenario/input-error.ts';
import type { BrokerAccess } from '../links/mqtt/broker-access.ts';
import { connectBroker } from '../links/mqtt/connect.ts';
import { StallWatch } from '../links/mqtt/stall-watch.ts';
import { topicOf } from '../links/mqtt/topics.ts';
import type { Command } from './command.ts';
import { type Output, type OutputContext, type OutputKind, type PlanOf, payloadOf } from './output.ts';

/** A broker publishes the will after one and a half of these in silence. */
const KEEP_ALIVE_S = 4;
const CLOSE_MS_MAX = 1000;

/** Commands on a topic. The will is the fallback, and a connection has one will, so each topic has its own. */
class MqttOutput implements Output {
  private readonly plan: PlanOf<'mqtt'>;
  private readonly context: OutputContext;
  private readonly topic: string;
  private readonly client: MqttClient;
  private readonly outlet: StallWatch;

  constructor(plan: PlanOf<'mqtt'>, context: OutputContext, broker: BrokerAccess) {
    const { names, fallback, log, wanted } = context;
    this.plan = plan;
    this.context = context;
    this.topic = topicOf(plan.topic, names);
    const will = { topic: this.topic, payload: payloadOf(plan, fallback, names) };
    this.client = connectBroker(broker, log, will, KEEP_ALIVE_S);
    this.outlet = new StallWatch(this.client, broker.url, log);
    this.client.on('connect', wanted);
  }

  get fault(): string | undefined {
    return this.client.connected && !this.outlet.isStalled ? undefined : `no command can reach ${this.topic}`;
  }

  send(command: Command): void {
    // It is never retained: a device that restarts would take an old grant for a new one.
    const isSent = this.outlet.publish(this.topic, payloadOf(this.plan, command, this.context.names));
    // The command may have been a lowering. Hanging up makes the broker send the fallback in its place.
    if (!isSent && this.client.connected) this.client.stream.destroy();
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.client.stream.destroy(), CLOSE_MS_MAX);
    // The goodbye that cancels the will follows the fallback on one connection, so one of the two arrives.
    await this.client.endAsync(this.fault !== undefined);
    clearTimeout(timer);
  }
}

export const MQTT: OutputKind<PlanOf<'mqtt'>> = {
  open(plan, context) {
    if (!context.broker) throw new InputError(`${plan.key}: a topic needs --mqtt URL.`);
    return new MqttOutput(plan, context, context.broker);
  },
  describe: (plan, command, names) =>
    `publish ${topicOf(plan.topic, names)} ${payloadOf(plan, command, names)}`,
};
