import { describe, expect, test } from 'vitest';
import { describeFrame } from '../../../src/runtime/wire/inspect-frame.ts';
import { endOf, messageOf, Pair } from '../pair.ts';

const STORM = { drop: 0.4, duplicate: 0.3, jitterMs: 300 };
const KEY = 'a key of some length';
const kindOf = (frame) => describeFrame(frame, frame.length).kind;
const kindsIn = (log) => log.map(([, frame]) => kindOf(frame));
const numbered = (n, count = 66) => ({
  words: [n],
  doubles: Array.from({ length: count }, (_, i) => n + i / 7),
  singles: [],
});

describe.each([undefined, 48, 57])('with mtu %s', (mtu) => {
  test('through a storm, messages arrive whole, once and in order, and the last always', () => {
    for (let seed = 1; seed <= 20; seed++) {
      const pair = new Pair({ mtu, seed, channel: STORM, key: seed % 2 ? KEY : undefined }).open();
      for (let n = 1; n <= 12; n++) pair.post(0, numbered(n)).run(n % 3 ? 150 : 20_000);
      const { heard, events } = pair.run(60_000).ends[1];
      const numbers = heard.map(({ words }) => words[0]);
      expect(heard).toEqual([...new Set(numbers)].sort((a, b) => a - b).map((n) => numbered(n)));
      expect([numbers.at(-1), events]).toEqual([12, ['opened']]);
      expect(Math.max(...pair.log.map(([, frame]) => frame.length))).toBeLessThanOrEqual(mtu ?? 600);
    }
  });

  test('a 9,600-baud radio carries each message about once', () => {
    const pair = new Pair({ mtu, channel: { msPerByte: 1.04 } }).open();
    const clear = new Pair({ mtu }).open();
    for (let n = 1; n <= 5; n++) for (const each of [pair, clear]) each.post(0, numbered(n)).run(5000);
    expect(pair.ends[1].heard).toHaveLength(5);
    expect(pair.ends[0].agent.counters.bytes).toBeLessThan(1.1 * clear.ends[0].agent.counters.bytes);
  });
});

test('a lost piece costs one piece more', () => {
  const piecesSent = (lost) => {
    let count = 0;
    const loses = (_side, frame) => kindOf(frame) === 'piece' && ++count === lost;
    const pair = new Pair({ mtu: 57, channel: { loses } }).open().post(0, numbered(1)).run(5000);
    expect(pair.ends[1].heard).toEqual([numbered(1)]);
    return count;
  };
  const clean = piecesSent(0);
  for (let lost = 1; lost <= clean; lost++) expect(piecesSent(lost)).toBe(clean + 1);
});

test('half of a 57-byte frame is payload, with a tag too', () => {
  const pair = new Pair({ mtu: 57, key: KEY, indices: [200, 201] }).open().post(0, numbered(1, 70)).run(5000);
  const pieces = kindsIn(pair.log).filter((kind) => kind === 'piece').length;
  expect(pieces).toBeLessThanOrEqual(Math.ceil((70 * 8 + 7) / 28));
});

test('a prompt reply is the acknowledgement, and needs none itself', () => {
  const pair = new Pair().open().post(0, numbered(1)).run(10);
  pair.ends[1].link.sendPiggybacked(pair.now, messageOf(numbered(2)));
  expect(kindsIn(pair.run(5000).log)).toEqual(['greeting', 'greeting', 'post', 'reply']);
});

test('a lost reply comes again when the post does', () => {
  let replies = 0;
  const loses = (_side, frame) => kindOf(frame) === 'reply' && ++replies < 3;
  const pair = new Pair({ channel: { loses } }).open().post(0, numbered(1)).run(10);
  pair.ends[1].link.sendPiggybacked(pair.now, messageOf(numbered(2)));
  expect(pair.run(5000).ends[0].heard).toEqual([numbered(2)]);
});

test('a neighbour that never answers is given up', () => {
  const pair = new Pair().open().post(0, numbered(1)).run(1000);
  pair.channel.drop = 1;
  expect(pair.post(0, numbered(2)).run(60_000).ends[0].events).toEqual(['opened', 'lost']);
});

test.each(['reliable', 'datagram'])(
  'a replay of all that was ever sent changes nothing on a %s link',
  (mode) => {
    const pair = new Pair({ mode, key: KEY });
    const tell = (n) => pair[mode === 'reliable' ? 'post' : 'send'](0, numbered(n)).run(1000);
    const replay = () => {
      for (const [side, frame] of [...pair.log]) pair.ends[1 - side].agent.receive(pair.now, frame);
      pair.run(1000);
    };
    pair.open();
    tell(1);
    pair.reboot(0);
    pair.open();
    tell(2);
    replay();
    tell(3);
    expect(pair.ends[1].heard).toEqual([1, 2, 3].map((n) => numbered(n)));
    expect(pair.ends[1].events).toEqual(['opened', 'rebooted']);
    pair.reboot(1);
    replay();
    expect([pair.ends[1].heard, pair.ends[1].events]).toEqual([[], []]);
  },
);

test('two ends that greet at once share one session', () => {
  const pair = new Pair();
  for (const { link } of pair.ends) link.connect(0);
  pair.run(100).post(0, numbered(1)).post(1, numbered(2)).run(1000);
  expect(pair.ends.map(({ events, heard }) => [events, heard])).toEqual([
    [['opened'], [numbered(2)]],
    [['opened'], [numbered(1)]],
  ]);
});

test('a one-way receiver follows its sender through a reboot, and is not drawn back by old frames', () => {
  const pair = new Pair({ mode: 'one-way', mtu: 57 });
  pair.send(0, numbered(1)).run(100);
  const old = [...pair.log];
  pair.reboot(0);
  pair.send(0, numbered(2)).run(100);
  for (const [, frame] of old) pair.ends[1].agent.receive(pair.now, frame);
  pair.send(0, numbered(3)).run(100);
  expect(pair.ends[1].heard).toEqual([1, 2, 3].map((n) => numbered(n)));
  expect(pair.ends[1].events).toEqual(['opened', 'rebooted']);
  expect(pair.log.filter(([side]) => side === 1)).toEqual([]);
});

test.each([
  ['problem', {}, { fingerprint: 8 }],
  ['key', { key: KEY }, { key: 'another key altogether' }],
  ['key', { key: KEY }, { key: undefined }],
])('both ends name a different %s, though only one greets', (trouble, options, otherOptions) => {
  const pair = new Pair(options, otherOptions);
  for (let tries = 0; tries < 4; tries++) {
    pair.ends[0].link.connect(pair.now);
    pair.run(1000);
  }
  expect(pair.ends.map(({ link }) => [link.trouble, link.open])).toEqual(Array(2).fill([trouble, false]));
  expect(pair.log.length).toBeLessThanOrEqual(8);
});

test('another frame version is named, but not on one frame, which may be noise', () => {
  const { agent, link } = endOf(1, 0, () => {});
  const future = Uint8Array.of(0x84, 2, 0, 1, 0xf6);
  agent.receive(1, future);
  expect(link.trouble).toBeUndefined();
  agent.receive(2, future);
  expect(link.trouble).toBe('version');
});

test('two nodes with one id are told from one that reboots', () => {
  const pair = new Pair().open().post(0, numbered(1)).run(1000);
  const first = pair.ends[0];
  pair.reboot(0);
  pair.open().post(0, numbered(2)).run(1000);
  expect(pair.ends[1].link.trouble).toBeUndefined();
  pair.ends[0] = first;
  pair.post(0, numbered(3)).run(60_000).open().post(0, numbered(3)).run(1000);
  expect(pair.ends[1].link.trouble).toBe('twin');
});
