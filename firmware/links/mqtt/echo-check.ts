import type { MqttLink } from './mqtt-link.ts';
import { onEachConnection } from './subscribing.ts';

/** Longer than a stalled broker takes to be noticed, so that one is never blamed on its access list. */
const ECHO_MS_MAX = 3000;

export interface EchoListener {
  /** Asks for a message to be published on the topic soon. */
  wanted(): void;
  /** A fresh message came on the topic. */
  echoed(payload: Buffer): void;
  /** The broker answers, but two messages in a row did not come back. */
  dropped(): void;
}

/**
 * Publishes retained messages on a topic, and reads them back. Mosquitto's access list grants every subscription
 * and takes every message, so only a missing echo shows that it refuses one.
 */
export class EchoCheck {
  private readonly link: MqttLink;
  private readonly topic: string;
  private readonly listener: EchoListener;
  private timer: NodeJS.Timeout | undefined;
  private misses = 0;

  constructor(link: MqttLink, topic: string, listener: EchoListener) {
    this.link = link;
    this.topic = topic;
    this.listener = listener;
    const { client } = link;
    onEachConnection(client, () => client.subscribe(topic, () => listener.wanted()));
    client.on('close', () => this.reset());
    client.on('message', (arrivedOn, payload, { retain }) => {
      if (arrivedOn !== topic || retain) return;
      this.reset();
      listener.echoed(payload);
    });
  }

  /** False if the broker is away or stalled. */
  publish(payload: string): boolean {
    if (!this.link.outlet.publish(this.topic, payload, true)) return false;
    this.timer ??= setTimeout(() => this.miss(), ECHO_MS_MAX).unref();
    return true;
  }

  private miss(): void {
    this.timer = undefined;
    if (this.link.fault) return;
    if (++this.misses === 1) this.listener.wanted();
    else this.listener.dropped();
  }

  private reset(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.misses = 0;
  }
}
