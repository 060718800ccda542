import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { discoveryMessages } from '../../../firmware/home-assistant/discovery.ts';
import { readHomeAssistantFlags } from '../../../firmware/home-assistant/settings.ts';
import { summaryTopic } from '../../../firmware/links/mqtt/topics.ts';
import { listenTo, startAedes, startMosquitto } from '../../support/brokers.ts';
import { optimumOf, writeFleet } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

/** From Home Assistant's MQTT documentation: <prefix>/<component>/<object_id>/config. */
const DISCOVERY = /^homeassistant\/(sensor|binary_sensor)\/([a-zA-Z0-9_-]+)\/config$/;

function configsOf(messages) {
  return messages
    .filter(({ topic }) => topic.endsWith('/config'))
    .map(({ topic, payload }) => ({ topic, ...JSON.parse(payload) }));
}

function announced(announcement) {
  const whole = { fleet: 'lab', id: '1', variables: [], prefix: 'homeassistant', ...announcement };
  const messages = discoveryMessages(whole, summaryTopic(whole.fleet, whole.id));
  return configsOf(messages.map(([topic, payload]) => ({ topic, payload })));
}

test("a node's entities point at its live state, and come again when Home Assistant restarts", async () => {
  const { url } = await startAedes();
  const { client, messages, latest } = await listenTo(url, '#');
  startNode(writeFleet(1), '1', ['--mqtt', url, '--home-assistant']);
  await eventually(() => expect(JSON.parse(latest['motewise/lab/1/summary']).status).toBe('converged'));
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
  expect(() => readHomeAssistantFlags({ homeAssistant: 'home/#' })).toThrow('"home/#" cannot begin a topic');
});

test.each([
  [{ homeAssistantDeadBand: '%' }, 'such as 0.05 or 1%'],
  [{ homeAssistantDeadBand: '-1' }, 'such as 0.05 or 1%'],
  [{ homeAssistantInterval: '5m' }, 'expected 0 to 604800 seconds'],
  [{ homeAssistantInterval: '60', homeAssistantHeartbeat: '10' }, 'expected 60 to'],
  [{ homeAssistant: undefined, homeAssistantInterval: '0' }, 'need --home-assistant'],
])('the flags %j are refused', (flags, words) => {
  expect(() => readHomeAssistantFlags({ homeAssistant: true, ...flags })).toThrow(words);
});

test('the state follows every row, and the summary only what leaves the dead band', async () => {
  const { url } = await startAedes();
  const { messages, latest } = await listenTo(url);
  const problem = { data: undefined, owner: undefined, features: [] };
  const file = writeFleet(1, { problem, samples: { every: 1, window: 1 } });
  const pace = ['--home-assistant-dead-band', '0.5', '--home-assistant-interval', '0.3'];
  const node = startNode(file, '1', ['--mqtt', url, '--home-assistant', ...pace]);
  const levelOn = (leaf) => JSON.parse(latest[`motewise/lab/1/${leaf}`]).x[0];
  for (const [y, shown] of [
    [20, 20],
    [20.2, 20],
    [20.4, 20],
    [20.6, 20.6],
  ]) {
    node.child.stdin.write(`{"y": ${y}}\n`);
    await eventually(() =>
      expect([levelOn('state'), levelOn('summary')]).toEqual([expect.closeTo(y), expect.closeTo(shown)]),
    );
  }
  const summaries = messages.filter(({ topic }) => topic.endsWith('/summary'));
  const levels = summaries.map(({ payload }) => JSON.parse(payload).x[0]?.toFixed(1));
  expect(levels).not.toContain('20.2');
  expect(levels).not.toContain('20.4');
});

needs('mosquitto')('under an access list with no summary topic, the entities read the state', async () => {
  const acl = scratch()('acl');
  const allowed = ['motewise/lab/1/state', 'motewise/lab/1/availability', 'homeassistant/#'];
  writeFileSync(acl, allowed.map((topic) => `topic readwrite ${topic}\n`).join(''));
  const { url } = await startMosquitto(`allow_anonymous true\nacl_file ${acl}`);
  const { messages } = await listenTo(url, '#');
  const node = startNode(writeFleet(1), '1', ['--mqtt', url, '--home-assistant']);
  await eventually(() => {
    expect(configsOf(messages).at(-1).state_topic).toBe('motewise/lab/1/state');
    expect(node.stderr).toContain('write and read motewise/lab/1/summary');
  });
});
