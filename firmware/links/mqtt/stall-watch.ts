import type { MqttClient } from 'mqtt';
import { FaultLog } from '../../node/fault-log.ts';
import type { Log } from '../transport.ts';

/** While frames are going out, the broker is asked for a sign of life after this long without one. */
const ASK_AFTER_MS = 1000;
/** With no answer for this long, frames are dropped: whatever waits in the socket is old when it arrives. */
const HOLD_AFTER_MS = 2000;
const GIVE_UP_AFTER_MS = 10_000;
/** A broker that answers, but reads more slowly than the node writes, may be this far behind. */
const UNSENT_BYTES_MAX = 256 * 1024;

/**
 * Notices a broker that keeps the connection but has stopped reading. The system takes megabytes before
 * `writableLength` grows, and MQTT's own keep-alive takes most of a minute, so this pings.
 */
export class StallWatch {
  private readonly client: MqttClient;
  private readonly url: string;
  private readonly faults: FaultLog;
  private heardAt = 0;
  private askedAt: number | undefined;

  constructor(client: MqttClient, url: string, log: Log) {
    this.client = client;
    this.url = url;
    this.faults = new FaultLog(log);
    client.on('packetreceive', () => {
      this.heardAt = performance.now();
      this.askedAt = undefined;
      if (!this.isStalled) this.faults.clear(`the broker at ${url} answers again`);
    });
  }

  get isStalled(): boolean {
    return this.unansweredMs() > HOLD_AFTER_MS || this.client.stream.writableLength > UNSENT_BYTES_MAX;
  }

  /** Publishes at QoS 0, unless the broker is away or stalled. MQTT.js does not copy the payload. */
  publish(topic: string, payload: string | Buffer, retain = false): boolean {
    const { client } = this;
    if (!client.connected || client.disconnecting) return false;
    if (this.unansweredMs() > GIVE_UP_AFTER_MS) client.stream.destroy(new Error('it stopped answering'));
    if (this.isStalled) {
      this.faults.raise(`the broker at ${this.url} has stopped answering`);
      return false;
    }
    if (this.askedAt === undefined && performance.now() - this.heardAt > ASK_AFTER_MS) {
      this.askedAt = performance.now();
      client.sendPing();
    }
    client.publish(topic, payload, { retain });
    return true;
  }

  private unansweredMs(): number {
    return this.askedAt === undefined ? 0 : performance.now() - this.askedAt;
  }
}
