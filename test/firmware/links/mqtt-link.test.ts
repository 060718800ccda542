import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { MqttLink } from '../../../firmware/links/mqtt/mqtt-link.ts';
import { listenTo, reservePort, startAedes, startMosquitto } from '../../support/brokers.ts';
import { eventually } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';

const INBOX = 'motewise/lab/b/inbox/a';

function openLink(url, delivered = [], lines = []) {
  const link = new MqttLink({
    id: 'a',
    access: { url },
    fleet: 'lab',
    ids: ['a', 'b', 'c'],
    index: 0,
    neighbours: [1],
    deliver: (frame, via) => delivered.push([`${frame}`, via]),
    probe: () => {},
    log: (line) => lines.push(line),
  });
  onTestFinished(() => link.close());
  return link;
}

const untilUp = (link) => eventually(() => expect(link.fault).toBeUndefined());
const firstBytes = (messages) => messages.map(({ payload }) => payload[0]);

test('a buffer that is reused at once arrives as it was at each send', async () => {
  const { url } = await startAedes();
  const { messages } = await listenTo(url, INBOX);
  const link = openLink(url);
  await untilUp(link);
  const frame = new Uint8Array(8);
  for (const value of [1, 2, 3]) link.send(1, frame.fill(value), 2);
  await eventually(() =>
    expect(messages.map(({ payload }) => [...payload])).toEqual([
      [1, 1],
      [2, 2],
      [3, 3],
    ]),
  );
});

test('only fresh frames on the inbox of a neighbour are delivered', async () => {
  const { url } = await startAedes();
  const { client } = await listenTo(url, INBOX);
  await client.publishAsync('motewise/lab/a/inbox/b', 'stored', { retain: true, qos: 1 });
  const delivered = [];
  await untilUp(openLink(url, delivered));
  await client.publishAsync('motewise/lab/a/inbox/c', 'stranger', { qos: 1 });
  client.publish('motewise/lab/a/inbox/b', 'fresh');
  await eventually(() => expect(delivered).toEqual([['fresh', 1]]));
});

test('frames for a broker that is away are neither kept nor sent later', async () => {
  const { port, url, release } = await reservePort();
  const link = openLink(url);
  for (let count = 0; count < 10_000; count++) link.send(1, Uint8Array.of(1), 1);
  expect(link.client.queue).toEqual([]);

  await release();
  await startAedes(port);
  const { messages } = await listenTo(url, INBOX);
  await untilUp(link);
  link.send(1, Uint8Array.of(2), 1);
  await eventually(() => expect(firstBytes(messages)).toEqual([2]));
});

needs('mosquitto')('a stalled broker is noticed, and what is sent from then on is dropped', async () => {
  const broker = await startMosquitto();
  const { messages } = await listenTo(broker.url, INBOX);
  const lines = [];
  const link = openLink(broker.url, [], lines);
  await untilUp(link);
  broker.program.child.kill('SIGSTOP');
  await eventually(() => {
    link.send(1, Uint8Array.of(1), 1);
    expect(link.fault).toContain('has stopped answering');
  });
  for (let count = 0; count < 10_000; count++) link.send(1, Uint8Array.of(2), 1);

  broker.program.child.kill('SIGCONT');
  await untilUp(link);
  link.send(1, Uint8Array.of(3), 1);
  await eventually(() => expect(firstBytes(messages)).toContain(3));
  expect(firstBytes(messages)).not.toContain(2);
  expect(lines.slice(1)).toEqual(
    ['has stopped answering', 'answers again'].map((words) => `the broker at ${broker.url} ${words}`),
  );
});

needs('mosquitto')('200 MB sent at a stalled broker leave under 1 MB waiting', async () => {
  const broker = await startMosquitto();
  const link = openLink(broker.url);
  await untilUp(link);
  broker.program.child.kill('SIGSTOP');
  const frame = new Uint8Array(100_000);
  for (let count = 0; count < 2000; count++) {
    link.send(1, frame, frame.length);
    await nextTurn();
    expect(link.client.stream.writableLength).toBeLessThan(1e6);
  }
});
