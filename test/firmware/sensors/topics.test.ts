import { PassThrough } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { connectBroker } from '../../../firmware/links/mqtt/connect.ts';
import { listenTo, startAedes } from '../../support/brokers.ts';
import { eventually } from '../../support/processes.ts';
import { sample } from './sampling.ts';

const PLUG = 'zigbee2mqtt/plug-1';
const PROBE = 'tele/shed/SENSOR';
const COLUMNS = {
  u: { topic: 'zigbee2mqtt/plug-{node}', field: 'power', scale: 0.5, offset: 1 },
  y: { topic: PROBE, field: 'AM2301.Temperature' },
};
const tasmota = (value) => `{"Time":"2024-01-01T00:00:00","AM2301":{"Temperature":${value}},"TempUnit":"C"}`;

async function follow(columns = COLUMNS, { retained = {}, input } = {}) {
  const broker = await startAedes();
  const { client: gateway } = await listenTo(broker.url, 'nothing');
  for (const [topic, payload] of Object.entries(retained)) {
    await gateway.publishAsync(topic, payload, { retain: true, qos: 1 });
  }
  const client = connectBroker({ url: broker.url }, () => {});
  onTestFinished(() => client.endAsync(true));
  const sampled = await sample({ samples: { columns } }, { client, input: () => input });
  await eventually(() => expect(client.connected).toBe(true));
  await client.subscribeAsync('marker');
  /** Returns once the node has the message. */
  const publish = async (topic, payload) => {
    const arrived = new Promise((done) =>
      client.on('message', (on, _, { retain }) => on === topic && !retain && done()),
    );
    gateway.publish(topic, payload);
    await arrived;
  };
  return { ...sampled, client, publish };
}

async function flowing(columns) {
  const followed = await follow(columns);
  await followed.publish(PLUG, '{"linkquality":87,"power":40,"state":"ON"}');
  await followed.publish(PROBE, tasmota(21.5));
  await eventually(() => expect(followed.rows.length).toBeGreaterThan(2));
  return followed;
}

test('Zigbee2MQTT and Tasmota readings are joined into rows, and stand until the next', async () => {
  const { rows, faults, publish } = await flowing();
  expect(new Set(rows.map(String))).toEqual(new Set(['21,21.5']));
  await publish(PLUG, '{"linkquality":90}');
  await publish(PROBE, tasmota(22));
  await eventually(() => expect(rows.at(-1)).toEqual([21, 22]));
  expect(faults()).toEqual({});
});

test.each([
  [PROBE, tasmota('null'), { y: `the topic ${PROBE} gave no value` }],
  [PROBE, tasmota('nan'), { y: `the topic ${PROBE} gave no value` }],
  [PROBE, tasmota('"warm"'), { y: `the topic ${PROBE} gave a value that is not a finite number` }],
  [PROBE, '{"AM2301":{"Tempera', { y: `the topic ${PROBE} sent no JSON object` }],
  ['tele/shed/LWT', 'Offline', { y: `the topic ${PROBE} is reported offline on tele/shed/LWT` }],
  [
    `${PLUG}/availability`,
    '{"state":"offline"}',
    { u: `the topic ${PLUG} is reported offline on ${PLUG}/availability` },
  ],
])('after %s says %s, the old reading makes no more rows', async (topic, payload, expected) => {
  const { rows, news, faults, publish } = await flowing();
  await publish(topic, payload);
  rows.length = 0;
  await eventually(() => expect(news.join()).toContain(Object.values(expected)[0]));
  expect([rows, faults()]).toEqual([[], expected]);
});

test('a reading goes stale at maxAge, and the next one ends the fault', async () => {
  const { rows, news, faults, publish } = await follow({ u: COLUMNS.u, y: { ...COLUMNS.y, maxAge: 0.2 } });
  await publish(PLUG, '{"power":40}');
  await publish(PROBE, tasmota(21.5));
  await eventually(() => expect(faults().y).toContain('is stale: it has given no reading for 0.2 s'));
  rows.length = 0;
  await eventually(() => expect(news.join()).toContain('is stale'));
  expect(rows).toEqual([]);
  await eventually(async () => {
    await publish(PROBE, tasmota(23));
    expect(rows[0]).toEqual([21, 23]);
  });
});

test('a retained message is of unknown age, and a misspelt field is named', async () => {
  const { rows, faults, publish } = await follow(COLUMNS, { retained: { [PROBE]: tasmota(21.5) } });
  await publish(PLUG, '{"powr":40}');
  await eventually(() =>
    expect(faults()).toEqual({
      u: `the topic ${PLUG} sent no field "power"`,
      y: `the topic ${PROBE} has only a retained message, whose age is unknown`,
    }),
  );
  expect(rows).toEqual([]);
});

test('readings from before an outage are void, and the topics are followed again after it', async () => {
  const { rows, faults, client, publish } = await flowing();
  const back = new Promise((done) => client.once('connect', done));
  client.stream.destroy();
  await back;
  await client.subscribeAsync('marker');
  expect(faults().u).toContain('since the broker was last out of reach');
  await publish(PLUG, '{"power":0}');
  await publish(PROBE, tasmota(5));
  await eventually(() => expect(rows.at(-1)).toEqual([1, 5]));
});

test('a bare payload is joined to each line of standard input', async () => {
  const input = new PassThrough();
  const { rows, publish } = await follow({ u: { topic: 'stat/pump/POWER' } }, { input });
  await publish('stat/pump/POWER', 'ON');
  input.write('7\n8\n');
  await eventually(() => expect(rows.join(' ')).toBe('1,7 1,8'));
});

test.each([
  [{ y: { topic: 'a' } }, {}, 'samples.columns.y: a topic needs --mqtt URL.'],
  [{ y: { topic: 'a/+' } }, { client: {} }, '"a/+" must name one topic'],
  [{ y: { pin: 'A0' } }, {}, 'samples.columns.y: a pin needs --board PATH.'],
  [{}, { board: 'port' }, '--board: no column'],
  [{ y: { device: 'Termometer', read: 'C' } }, { board: 'port' }, 'Did you mean "Thermometer"?'],
  [{ y: { device: 'Motor', pin: 3, read: 'speed' } }, { board: 'port' }, 'has no sensor "Motor"'],
])('the sources %j are refused at the start', async (columns, options, message) => {
  await expect(sample({ samples: { columns } }, options)).rejects.toThrow(message);
});
