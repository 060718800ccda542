import type { MqttClient } from 'mqtt';
import { onEachConnection } from '../links/mqtt/subscribing.ts';
import { fieldOf, parseJson } from './json-field.ts';
import type { Sensor } from './sensor.ts';

const PAYLOAD_BYTES_MAX = 65_536;

export interface TopicColumn {
  column: string;
  topic: string;
  /** Left out, the payload is a bare value, or has a member named as the column is. */
  field?: string;
  sensor: Sensor;
}

/** Feeds a sensor from its topic. */
export function followTopic(client: MqttClient, { column, topic, field, sensor }: TopicColumn): void {
  const availability = availabilityTopicOf(topic);
  onEachConnection(client, () => {
    client.subscribe(topic, (error) => {
      if (error && client.connected) sensor.fail('is refused by the broker; check its access list');
    });
    client.subscribe(availability, () => {});
  });
  // A change that is published during the outage is never seen.
  client.on('close', () => sensor.fail('has given no reading since the broker was last out of reach'));
  client.on('message', (arrivedOn, payload, { retain }) => {
    if (arrivedOn === availability && isOffline(payload)) sensor.fail('is reported offline');
    if (arrivedOn !== topic) return;
    if (payload.length > PAYLOAD_BYTES_MAX) return sensor.fail(`sent over ${PAYLOAD_BYTES_MAX} bytes`);
    if (retain) {
      if (sensor.fault) sensor.fail('has only a retained message, whose age is unknown');
      return;
    }
    const text = payload.toString().trim();
    const json = parseJson(text);
    const isBare = typeof json !== 'object' || json === null;
    if (isBare) return field === undefined ? sensor.read(json ?? text) : sensor.fail('sent no JSON object');
    const reading = fieldOf(json, field ?? column);
    if (reading !== undefined) sensor.read(reading);
    // A device may report only what has changed, which leaves a good reading standing.
    else if (sensor.fault) sensor.fail(`sent no field ${JSON.stringify(field ?? column)}`);
  });
}

/** Where Tasmota, or else Zigbee2MQTT, says that the device behind a topic is gone. */
function availabilityTopicOf(topic: string): string {
  const tasmota = /\/(SENSOR|STATE)$/;
  return tasmota.test(topic) ? topic.replace(tasmota, '/LWT') : `${topic}/availability`;
}

function isOffline(payload: Buffer): boolean {
  const text = payload.toString('utf8', 0, 256);
  return String(fieldOf(parseJson(text), 'state') ?? text).toLowerCase() === 'offline';
}
