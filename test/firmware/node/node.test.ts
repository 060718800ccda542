import { writeFileSync } from 'node:fs';
import { decode } from 'cbor-x';
import { expect, test } from 'vitest';
import { listenTo, reservePort, startAedes, startMosquitto } from '../../support/brokers.ts';
import {
  lineThrough,
  optimumOf,
  pointsOf,
  relativeError,
  untilSolved,
  writeFleet,
} from '../../support/line-fleet.ts';
import { eventually, startMotewise, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

test('nodes start before the broker and one after another, and publish state and availability', async () => {
  const file = writeFleet(3);
  const { port, url, release } = await reservePort();
  const early = ['3', '2'].map((id) => startNode(file, id, ['--mqtt', url]));
  await eventually(() => expect(early[0].state().faults).toEqual([`the broker at ${url} is not connected`]));
  await release();
  await startAedes(port);
  await untilSolved(early, [2, 3], 'partial');

  const live = await listenTo(url);
  await untilSolved([startNode(file, '1', ['--mqtt', url]), ...early], [1, 2, 3]);
  const frames = live.messages.filter(({ topic }) => topic === 'motewise/lab/2/inbox/1');
  expect(frames.length).toBeGreaterThan(0);
  for (const { payload } of frames) expect(() => decode(payload)).not.toThrow();

  await eventually(() => expect(JSON.parse(live.latest['motewise/lab/1/state']).status).toBe('converged'));
  const stored = await listenTo(url);
  await eventually(() => expect(stored.messages.filter(({ retain }) => retain)).toHaveLength(6));
  expect(stored.latest['motewise/lab/1/availability']).toBe('online');
  const state = JSON.parse(stored.latest['motewise/lab/1/state']);
  expect(state).toMatchObject({ status: 'converged', variables: ['u', 'intercept'], members: 3, faults: [] });
  expect(state.neighbours).toMatchObject([{ id: '2', link: 'mqtt', open: true }]);
  expect(relativeError(state.x, optimumOf(1, 2, 3))).toBeLessThan(1e-7);
});

needs('mosquitto')(
  'a node is offline after SIGTERM and after kill -9, and the rest solve what they hold',
  async () => {
    // At this period, silence alone would take many minutes to show that a neighbour has gone.
    const file = writeFleet(3, { network: { period: 0.2 } });
    const { url } = await startMosquitto();
    const { latest } = await listenTo(url);
    const nodes = ['1', '2', '3'].map((id) => startNode(file, id, ['--mqtt', url]));
    await untilSolved(nodes, [1, 2, 3]);

    const stopped = [nodes[2].stop('SIGTERM'), nodes[0].stop('SIGKILL')];
    expect(await Promise.all(stopped)).toEqual([0, 'SIGKILL']);
    // The root first waits 120 periods for the others, and up to three times that if a busy host made it repeat frames.
    await untilSolved([nodes[1]], [2], 'partial', 100_000);
    const availabilities = () => [1, 2, 3].map((id) => latest[`motewise/lab/${id}/availability`]);
    await eventually(() => expect(availabilities()).toEqual(['offline', 'online', 'offline']));
  },
  180_000,
);

needs('mosquitto')('state and availability return after a broker restart and after a late will', async () => {
  const broker = await startMosquitto();
  const node = startNode(writeFleet(1), '1', ['--mqtt', broker.url]);
  await eventually(() => expect(node.state()).toMatchObject({ status: 'converged', faults: [] }));
  await broker.program.stop('SIGKILL');
  await broker.start();

  const { client, latest, messages } = await listenTo(broker.url);
  await eventually(() => expect(Object.keys(latest)).toHaveLength(2));
  expect(JSON.parse(latest['motewise/lab/1/state']).status).toBe('converged');

  const topic = 'motewise/lab/1/availability';
  client.publish(topic, 'offline', { retain: true });
  const history = () =>
    messages.filter((message) => message.topic === topic).map(({ payload }) => `${payload}`);
  await eventually(() => expect(history()).toEqual(['online', 'offline', 'online']));
});

needs('mosquitto')('SIGTERM stops a node whose broker has stalled', async () => {
  const broker = await startMosquitto();
  const node = startNode(writeFleet(1), '1', ['--mqtt', broker.url]);
  await eventually(() => expect(node.state().faults).toEqual([]));
  broker.program.child.kill('SIGSTOP');
  expect(await node.stop()).toBe(0);
});

test('ids that MQTT or a terminal would obey stay text, and a jumping wall clock changes nothing', async () => {
  const ids = ['a/b', '+#'];
  const file = writeFleet(ids);
  const { url } = await startAedes();
  const { latest } = await listenTo(url, '#');
  const jumping = scratch()('jumping-clock.cjs');
  writeFileSync(
    jumping,
    `const leap = () => Math.floor(Math.random() * 4e12);
     globalThis.Date = class extends Date { constructor() { super(leap()); } static now = leap; };`,
  );
  const env = { ...process.env, NODE_OPTIONS: `--require ${jumping}` };
  const nodes = ids.map((id) => startNode(file, id, ['--mqtt', url], { env }));
  await untilSolved(nodes, [1, 2]);
  await eventually(() =>
    expect(latest).toMatchObject({
      'motewise/lab/a%2Fb/availability': 'online',
      'motewise/lab/%2B%23/availability': 'online',
    }),
  );
});

test('a node takes rows from standard input, and resumes with them after SIGTERM', async () => {
  const file = writeFleet(1, {
    problem: { data: undefined, owner: undefined },
    samples: { every: 1, window: 4 },
  });
  const flags = ['--state', scratch()('state')];
  const rows = pointsOf(5);
  const holdsTheLastFour = (node) =>
    eventually(() => expect(relativeError(node.state().x, lineThrough(rows.slice(-4)))).toBeLessThan(1e-7));
  const first = startNode(file, '1', flags);
  first.child.stdin.write(rows.map(([u, y]) => `${JSON.stringify({ u, y })}\n`).join(''));
  await holdsTheLastFour(first);
  expect(await first.stop()).toBe(0);
  for (const [, y] of rows) expect(first.stdout).not.toContain(`${y}`);

  const second = startNode(file, '1', flags);
  rows.push([2, -7]);
  second.child.stdin.write('{"u": 2, "y": -7}\n');
  await holdsTheLastFour(second);
});

test('without --json a node prints its answer in words', async () => {
  const node = startMotewise(['node', writeFleet(1), '--id', '1']);
  const [slope, intercept] = optimumOf(1).map((entry) => Number(entry.toPrecision(7)));
  await eventually(() =>
    expect(node.stdout).toBe(`converged (1 of 1 nodes): u ${slope}, intercept ${intercept}\n`),
  );
});

test.each([
  [['--id', 'nort'], 'Did you mean "north"?'],
  [['--id', 'north'], 'node north has no link to its neighbour middle'],
  [['--id', 'north', '--home-assistant'], '--home-assistant needs --mqtt URL'],
  [['--id', 'north', '--baud', 'fast'], 'bits a second'],
])('node %j is refused', async (flags, words) => {
  const node = startMotewise(['node', writeFleet(['north', 'middle', 'south']), ...flags]);
  expect(await node.ended).toBe(2);
  expect(node.stderr).toContain(words);
});
