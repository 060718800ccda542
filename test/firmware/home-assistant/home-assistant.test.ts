import { expect, test } from 'vitest';
import { announceToHomeAssistant } from '../../../firmware/home-assistant/discovery.ts';
import { listenTo, startAedes } from '../../support/brokers.ts';
import { optimumOf, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';

/** From Home Assistant's MQTT documentation: <prefix>/<component>/<object_id>/config. */
const DISCOVERY = /^homeassistant\/(sensor|binary_sensor)\/([a-zA-Z0-9_-]+)\/config$/;

function configsOf(messages) {
  return messages
    .filter(({ topic }) => topic.endsWith('/config'))
    .map(({ topic, payload }) => ({ topic, ...JSON.parse(payload) }));
}

function announced(announcement) {
  const messages = [];
  const publish = (topic, payload) => messages.push({ topic, payload });
  const client = { connected: true, on() {}, subscribe() {}, publish };
  announceToHomeAssistant(client, {
    fleet: 'lab',
    id: '1',
    variables: [],
    prefix: 'homeassistant',
    ...announcement,
  });
  return configsOf(messages);
}

test("a node's entities point at its live state, and come again when Home Assistant restarts", async () => {
  const { url } = await startAedes();
  const { client, messages, latest } = await listenTo(url, '#');
  startNode(writeFleet(1), '1', ['--mqtt', url, '--home-assistant']);
  await eventually(() => expect(JSON.parse(latest['motewise/lab/1/state']).status).toBe('converged'));
  const configs = configsOf(messages);
  expect(configs.map(({ name }) => name)).toEqual([
    'u',
    'intercept',
    'Status',
    'Members',
    'Neighbours',
    'Problem',
  ]);
  for (const config of configs) {
    expect(DISCOVERY.exec(config.topic)[2]).toBe(config.unique_id);
    expect(config.device).toEqual(configs[0].device);
    expect(latest[config.availability_topic]).toBe('online');
    const state = JSON.parse(latest[config.state_topic]);
    for (const [, member] of JSON.stringify(config).matchAll(/value_json\.(\w+)/g))
      expect(state).toHaveProperty(member);
  }
  const [, place] = /^{{ value_json\.x\[(\d+)] }}$/.exec(configs[1].value_template);
  expect(JSON.parse(latest[configs[1].state_topic]).x[place]).toBeCloseTo(optimumOf(1)[1], 7);

  messages.length = 0;
  client.publish('homeassistant/status', 'offline');
  client.publish('homeassistant/status', 'online');
  await eventually(() => expect(configsOf(messages)).toEqual(configs));
});

test('odd names make valid topics and distinct ids, and stay out of templates', () => {
  const variables = ['a b', 'a/b', 'a_b', '温度', '湿度', '{{ 1/0 }}', 'status'];
  const configs = [
    ...announced({ fleet: 'a_b', id: 'c', variables }),
    ...announced({ fleet: 'a', id: 'b_c', variables }),
    ...announced({ fleet: '+/#', id: '<img src=x>', variables }),
  ];
  expect(new Set(configs.map(({ unique_id }) => unique_id)).size).toBe(3 * (variables.length + 4));
  for (const { topic, value_template, state_topic } of configs) {
    expect(topic).toMatch(DISCOVERY);
    expect(value_template).not.toContain('1/0');
    expect(state_topic).not.toMatch(/[+#]/);
  }
});

test("an entity's id is the same in every release, wherever its variable stands", () => {
  const light = announced({ variables: ['heater', 'light'] }).find(({ name }) => name === 'light');
  // printf '["lab","1","x_light"]' | sha256sum
  expect(light.unique_id).toBe('motewise_lab_1_x_light_ad82b422');
});

test('a fit with 100,000 variables announces the first 64', () => {
  const variables = Array.from({ length: 100_000 }, (_, i) => `w${i}`);
  expect(announced({ variables })).toHaveLength(64 + 4);
});

test('another prefix is used, and one with a wildcard is refused', () => {
  expect(announced({ prefix: 'home/found' })[0].topic).toMatch(/^home\/found\/sensor\//);
  expect(() => announced({ prefix: 'home/#' })).toThrow('--home-assistant: "home/#" cannot begin a topic');
});
