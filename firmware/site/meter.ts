import type { MqttClient } from 'mqtt';
import { loneQuantity } from '../../src/scenario/data/text/cell.ts';
import type { Blanks } from '../../src/scenario/outputs/template.ts';
import type { MeterFeed } from '../../src/scenario/share/feeds.ts';
import { quote } from '../../src/scenario/wording.ts';
import { topicOf } from '../links/mqtt/topics.ts';
import { Sensor } from '../sensors/sensor.ts';
import { followTopics } from '../sensors/topic-readings.ts';

/** Hears a load, and for how long it may be believed. */
type LoadListener = (load: number, validMs: number) => void;

/** A sensor that passes each reading on at once, since a load that has risen cannot wait for the next row. */
export class Meter extends Sensor {
  private readonly feed: MeterFeed;
  private readonly listener: LoadListener;
  private load: number | undefined;

  constructor(client: MqttClient, feed: MeterFeed, names: Blanks, listener: LoadListener) {
    const topic = topicOf(feed.topic, names);
    super({
      origin: `the topic ${topic}`,
      maxAgeMs: feed.maxAgeMs,
      lasting: true,
      convert: (reading) => loadOf(reading, feed.scale),
    });
    this.feed = feed;
    this.listener = listener;
    const availability = feed.availability?.map((will) => topicOf(will, names));
    followTopics(client, [{ column: feed.name, topic, field: feed.field, availability, sensor: this }]);
  }

  get warning(): string | undefined {
    const { name, safe } = this.feed;
    return (
      this.fault &&
      `the limit ${quote(name)} is at its safe ${safe}, unless another node has a reading: ${this.fault}`
    );
  }

  override read(reading: unknown, options: { where?: string; ageMs?: number } = {}): void {
    super.read(reading, options);
    if (!this.isReady) return;
    this.load = this.take();
    this.listener(this.load, Math.floor(this.feed.maxAgeMs - (options.ageMs ?? 0)));
  }

  override fail(trouble: string): void {
    super.fail(trouble);
    // The last reading goes stale at once.
    if (this.load !== undefined) this.listener(this.load, 1);
    this.load = undefined;
  }
}

function loadOf(reading: unknown, scale: number): number | string {
  const value = typeof reading === 'string' ? loneQuantity(reading).value : reading;
  return typeof value === 'number' && Number.isFinite(scale * value)
    ? scale * value
    : 'gave a value that is not a finite number';
}
