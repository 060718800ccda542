import type { MqttClient } from 'mqtt';
import { onEachConnection } from '../links/mqtt/subscribing.ts';
import { fieldOf, parseJson } from './json-field.ts';
import type { Sensor } from './sensor.ts';
import { readingOf } from './stated-unit.ts';
import { isBridge, saysOffline, willTopicsOf } from './wills.ts';

const PAYLOAD_BYTES_MAX = 65_536;
/** A device that wakes may get its report out just before it is called online. */
const WAKING_MS = 1000;
/** Zigbee2MQTT publishes its cache within this long of calling itself online. */
const CACHE_REPLAY_MS = 60_000;

export interface TopicColumn {
  column: string;
  topic: string;
  /** Left out, the payload is a bare value, or has a member named as the column is. */
  field?: string;
  /** The topics of wills. Left out, they follow from `topic`. */
  availability?: string[];
  sensor: Sensor;
}

/** Feeds sensors from their topics. */
export function followTopics(client: MqttClient, columns: TopicColumn[]): void {
  const followers = columns.map((column) => new TopicFollower(column));
  onEachConnection(client, () => {
    // Wills come first, so that a device is known to be offline before its next value. Some brokers refuse a
    // whole list for one topic in it.
    for (const will of new Set(followers.flatMap(({ wills }) => wills))) {
      client.subscribe(will, (error) => {
        if (!error || !client.connected) return;
        for (const { availability, sensor } of columns) {
          if (availability?.includes(will))
            sensor.fail(`has its availability on ${will}, which the broker refuses`);
        }
      });
    }
    for (const { topic, sensor } of columns) {
      client.subscribe(topic, (error) => {
        if (error && client.connected) sensor.fail('is refused by the broker; check its access list');
      });
    }
  });
  client.on('close', () => {
    for (const follower of followers) follower.loseBroker();
  });
  client.on('message', (topic, payload, { retain }) => {
    for (const follower of followers) follower.receive(topic, payload, retain);
  });
}

/** One column's messages, and what the wills say of the device behind them. */
export class TopicFollower {
  readonly wills: string[];
  private readonly source: TopicColumn;
  /** The wills that now say offline. */
  private readonly offline = new Set<string>();
  /** The latest message that came while the device was offline. */
  private early: { text: string; at: number } | undefined;
  private last: { reading: unknown; at: number } | undefined;
  private bridgeStartedAt = -Infinity;

  constructor(source: TopicColumn) {
    this.source = source;
    this.wills = source.availability ?? willTopicsOf(source.topic, source.field === undefined);
  }

  /** What is published during the outage is never seen. Wills that are retained will come again. */
  loseBroker(): void {
    this.offline.clear();
    this.source.sensor.fail('has given no reading since the broker was last out of reach');
  }

  receive(topic: string, payload: Buffer, isRetained: boolean): void {
    const { sensor } = this.source;
    if (this.wills.includes(topic)) this.hearWill(topic, saysOffline(textOf(payload)), isRetained);
    if (topic !== this.source.topic) return;
    if (payload.length > PAYLOAD_BYTES_MAX) {
      sensor.refuse(`sent over ${PAYLOAD_BYTES_MAX} bytes`);
    } else if (this.offline.size > 0) {
      if (!isRetained) this.early = { text: textOf(payload), at: performance.now() };
    } else if (!isRetained) {
      this.read(textOf(payload));
    } else if (sensor.fault) {
      sensor.fail('has only a retained message, whose age is unknown');
    }
  }

  private hearWill(will: string, isOffline: boolean, isRetained: boolean): void {
    const { sensor } = this.source;
    const { early, offline } = this;
    const now = performance.now();
    const wasOffline = offline.delete(will);
    if (isOffline) offline.add(will);
    else if (isBridge(will) && !isRetained) this.bridgeStartedAt = now;
    if (offline.size > 0) sensor.failAfterUse(`is reported offline on ${[...offline][0]}`);
    if (offline.size > 0 || !wasOffline) return;
    this.early = undefined;
    sensor.failAfterUse('has given no reading since it was offline');
    if (early && !isBridge(will) && now - early.at < WAKING_MS) this.read(early.text);
  }

  private read(text: string): void {
    const { column, field, sensor } = this.source;
    const json = parseJson(text);
    if (typeof json !== 'object' || json === null) {
      if (field === undefined) this.report(json ?? text, 0);
      else sensor.refuse('sent no JSON object');
      return;
    }
    const reading = readingOf(json, field ?? column);
    if (reading !== undefined) this.report(reading, statedAgeMs(json));
    // A device may report only what has changed, which leaves a good reading standing.
    else if (sensor.fault) sensor.fail(`sent no field ${JSON.stringify(field ?? column)}`);
  }

  /** A value that a restarted bridge repeats is as old as when it was first heard. */
  private report(reading: unknown, statedMs: number): void {
    const { last, bridgeStartedAt } = this;
    const now = performance.now();
    const isCached = last && last.reading === reading && now - bridgeStartedAt < CACHE_REPLAY_MS;
    const at = isCached ? last.at : now - statedMs;
    this.bridgeStartedAt = -Infinity;
    this.last = { reading, at };
    this.source.sensor.read(reading, { ageMs: now - at });
  }
}

/** Firmware in C may send its string's closing zero, and whatever lies behind that in the buffer. */
function textOf(payload: Buffer): string {
  return payload.toString('utf8', 0, PAYLOAD_BYTES_MAX).split('\0', 1)[0].trim();
}

/** Zigbee2MQTT can add `last_seen`: a date, or milliseconds since 1970. Others use that name for other counts. */
function statedAgeMs(json: object): number {
  const seen = fieldOf(json, 'last_seen');
  const at =
    typeof seen === 'string' && /^\d{4}-.*(Z|[+-]\d\d:\d\d)$/.test(seen) ? Date.parse(seen) : Number(seen);
  return at > 1e12 ? Math.max(0, Date.now() - at) : 0;
}
