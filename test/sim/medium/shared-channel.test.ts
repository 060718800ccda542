import { expect, test } from 'vitest';
import { SharedChannel } from '../../../sim/medium/shared-channel.ts';
import { ArcTable } from '../../../src/harness/network/arc-table.ts';
import { Random } from '../../../src/math/random.ts';
import { BROADCAST } from '../../../src/runtime/radio/radio-plan.ts';
import { loadLevels } from '../../harness/levels.ts';

const LORA = { kind: 'lora', spreadingFactor: 7, dutyCycle: 1 };

/** A channel without agents. `send` first lets time pass. Without `jitter`, LoRa sends the moment that it is asked. */
async function bareChannel(network, { jitter = false } = {}) {
  const scenario = await loadLevels({ network, table: 'node,level\n1,1\n' });
  const plans = scenario.plans.map(({ links }) =>
    jitter ? links : { ...links, radio: { ...links.radio, jitterFrames: 0 } },
  );
  const seen = { sent: [], heard: [] };
  let [now, wakeAt, serial] = [0, Infinity, 0];
  const port = {
    count: (from, _length, airtimeMs) => seen.sent.push({ now, from, airtimeMs }) > 0,
    carry: (from, to) => seen.heard.push([from, to, now]),
    isUp: () => true,
    wakeAt: (atMs) => {
      wakeAt = atMs;
    },
    release() {},
  };
  const arcs = new ArcTable(scenario.network);
  const channel = new SharedChannel(port, arcs, scenario.network.radio, plans, 1);
  const runTo = (untilMs) => {
    while (wakeAt <= untilMs && wakeAt < Infinity) {
      [now, wakeAt] = [wakeAt, Infinity];
      channel.advance(now);
    }
    now = untilMs;
    return seen;
  };
  const send = (atMs, from, to, length = 14) => {
    runTo(atMs);
    const frame = new Uint8Array(length);
    new DataView(frame.buffer).setUint32(0, serial++);
    channel.send(now, from, to, frame, length);
  };
  return { channel, arcs, send, runTo, finish: () => runTo(Infinity) };
}

// A frame of 14 bytes lasts 46.336 ms.
test.each([
  ['hidden senders that overlap by a third of a millisecond lose both frames', [46, 2, 1], [], 2],
  ['a millisecond later, both arrive', [47, 2, 1], ['0,1,47', '2,1,94'], 0],
  ['a node that begins to send loses what it was hearing', [40, 1, 2], ['1,2,87'], 1],
  ['a frame for another node spoils the one that it overlaps', [10, 2, 3], ['2,3,57'], 1],
  ['senders that share no receiver do not disturb each other', [0, 3, 2], ['0,1,47', '3,2,47'], 0],
])('on a line, %s', async (_, second, heard, collisions) => {
  const { channel, send, finish } = await bareChannel({ topology: 'line', nodes: 4, radio: LORA });
  send(0, 0, 1);
  send(...second);
  expect(finish().heard.map(String)).toEqual(heard);
  expect(channel.collisions).toBe(collisions);
});

test('a cut link carries no interference', async () => {
  const { arcs, send, finish } = await bareChannel({ topology: 'line', nodes: 3, radio: LORA });
  arcs.apply({ kind: 'cut', arcs: [[2, 1]] });
  send(0, 0, 1);
  send(0, 2, 1);
  expect(finish().heard).toEqual([[0, 1, 47]]);
});

test('a broadcast is one frame, which every neighbour hears', async () => {
  const { send, finish } = await bareChannel({ topology: 'star', nodes: 4, radio: LORA });
  send(0, 0, BROADCAST);
  const { sent, heard } = finish();
  expect(sent).toHaveLength(1);
  expect(heard.map(([, to]) => to)).toEqual([1, 2, 3]);
});

test('frames follow each other without rounding, and a full queue drops the rest', async () => {
  const { send, finish } = await bareChannel({ topology: 'line', nodes: 2, radio: LORA });
  for (let frame = 0; frame < 100; frame++) send(0, 0, 1);
  const { heard } = finish();
  expect(heard).toHaveLength(19);
  expect(heard.at(-1)[2]).toBe(Math.ceil(19 * 46.336));
});

test('a crash empties the queue', async () => {
  const { channel, send, runTo, finish } = await bareChannel({ topology: 'line', nodes: 2, radio: LORA });
  for (let frame = 0; frame < 5; frame++) send(0, 0, 1);
  runTo(50);
  channel.reset(50, 0);
  expect(finish().sent).toHaveLength(2);
});

test('pure ALOHA delivers the share e^(−2G) of theory', async () => {
  const { send, finish } = await bareChannel({ topology: 'star', nodes: 101, radio: LORA });
  const random = new Random('aloha');
  const load = 0.5;
  for (let frame = 0, time = 0; frame < 4000; frame++) {
    time -= (46.336 / load) * Math.log(1 - random.uniform());
    send(Math.round(time), 1 + random.below(100), 0);
  }
  expect(finish().heard.length / 4000).toBeCloseTo(Math.exp(-2 * load), 1.3);
});

/** The share of 200 frames of 50 bytes from each sender that reach one sink, where all hear each other. */
async function deliveredBy802154(senders, isAtOnce) {
  const network = { topology: 'clique', nodes: senders + 1, radio: { kind: 'ieee802154' } };
  const { send, finish } = await bareChannel(network);
  const random = new Random('traffic');
  const frames = Array.from({ length: 200 * senders }, (_, frame) => [
    isAtOnce ? 1000 * Math.floor(frame / senders) : random.below(20_000),
    1 + (frame % senders),
  ]);
  for (const [atMs, from] of frames.sort((a, b) => a[0] - b[0])) send(atMs, from, 0, 50);
  return finish().heard.length / frames.length;
}

// Measured with the lr-wpan model of ns-3 3.37. There one of two overlapping frames can survive, so it delivers more.
test.each([
  [2, 0.998, 0.93],
  [5, 0.989, 0.846],
  [10, 0.975, 0.668],
  [20, 0.924, 0.391],
])('802.15.4 with %i senders delivers somewhat less than ns-3', async (senders, atRandom, atOnce) => {
  const shares = [await deliveredBy802154(senders, false), await deliveredBy802154(senders, true)];
  expect(shares[0]).toBeLessThan(atRandom + 0.005);
  expect(shares[0]).toBeGreaterThan(1 - 2.2 * (1 - atRandom) - 0.01);
  expect(shares[1]).toBeLessThan(atOnce);
  expect(shares[1]).toBeGreaterThan(atOnce - 0.2);
});

test('two 802.15.4 senders that start together collide when they draw the same of 8 slots', async () => {
  expect(await deliveredBy802154(2, true)).toBeCloseTo(7 / 8, 1);
});
