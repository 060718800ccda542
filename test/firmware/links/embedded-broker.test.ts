import { expect, test } from 'vitest';
import { listenTo, startAedes } from '../../support/brokers.ts';
import { eventually } from '../../support/processes.ts';

test('retained messages are not lost among the frames that arrive with them', async () => {
  const { url } = await startAedes();
  const { messages } = await listenTo(url, 'burst');
  const { client } = await listenTo(url, 'nothing');
  const sent = Array.from({ length: 300 }, (_, i) => `${i}`);
  for (const [i, payload] of sent.entries()) client.publish('burst', payload, { retain: i % 3 === 0 });
  await eventually(() => expect(`${messages.at(-1)?.payload}`).toBe(sent.at(-1)));
  expect(messages.map(({ payload }) => `${payload}`)).toEqual(sent);
});
