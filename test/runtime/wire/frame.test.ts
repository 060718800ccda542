import { readFileSync } from 'node:fs';
import { crc32 as zlibCrc32 } from 'node:zlib';
import { Encoder } from 'cbor-x/index-no-eval';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { crc32 } from '../../../src/runtime/wire/crc32.ts';
import { addressOf, describeFrame } from '../../../src/runtime/wire/inspect-frame.ts';
import { endOf, Pair } from '../pair.ts';

const reference = new Encoder({ useRecords: false, variableMapSize: true, tagUint8Array: false });
const seeded = { seed: 1, numRuns: 300 };
const finite = { noNaN: true, noDefaultInfinity: true };
const word = fc.oneof(fc.nat(30), fc.nat(300), fc.nat(70_000), fc.nat(0x7fffffff));
const message = fc.record({
  words: fc.array(word, { minLength: 1, maxLength: 8 }),
  doubles: fc.array(fc.double(finite), { maxLength: 40, size: 'max' }),
  singles: fc.array(fc.float(finite), { maxLength: 40, size: 'max' }),
});

const itemsOf = ({ words, doubles = [], singles = [] }) => [
  ...words,
  ...(doubles.length ? [Float64Array.from(doubles)] : []),
  ...(singles.length ? [Float32Array.from(singles)] : []),
];
const decode = (frame) => reference.decode(Buffer.from(frame));

/** A frame built from the manual alone, by cbor-x and zlib. */
function sealed(items, senderNonce = 0, receiverNonce = 0) {
  const frame = Buffer.from(reference.encode([...items, Buffer.alloc(4)]));
  const session = Buffer.from(Uint32Array.of(senderNonce, receiverNonce).buffer);
  frame.writeUInt32LE(zlibCrc32(Buffer.concat([session, frame.subarray(0, -5)])), frame.length - 4);
  return frame;
}

/** An end that has answered our hello, and a way to send it frames in that session. */
function greeted(options) {
  const sent = [];
  const end = endOf(1, 0, (frame) => sent.push(frame), options);
  end.agent.receive(0, sealed([1, 0, 1, 0, 7, 99, 1234, 0]));
  const nonce = decode(sent[0])[6];
  return { end, frameOf: (...items) => sealed([1, 0, 1, ...items], 1234, nonce) };
}

test('the CRC is that of zlib', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 99 }), (bytes) => crc32(bytes, bytes.length) === zlibCrc32(bytes)),
    seeded,
  );
});

test('a frame is byte for byte what cbor-x writes for the same items', () => {
  const indices = fc.uniqueArray(fc.nat(99_999), { minLength: 2, maxLength: 2 });
  fc.assert(
    fc.property(message, indices, (content, [from, to]) => {
      const pair = new Pair({ mode: 'datagram', indices: [from, to] }).open().send(0, content);
      const [hello, answer, frame] = pair.log.map(([, bytes]) => Buffer.from(bytes));
      const expected = sealed(
        [1, from, to, 1, 1, 0, 0, itemsOf(content)],
        decode(hello)[6],
        decode(answer)[6],
      );
      expect(frame.toString('hex')).toBe(expected.toString('hex'));
      expect(addressOf(frame, frame.length)).toEqual({ from, to });
    }),
    seeded,
  );
});

test('what cbor-x writes is read back exactly', () => {
  fc.assert(
    fc.property(message, (content) => {
      const { end, frameOf } = greeted({ mode: 'datagram' });
      end.agent.receive(1, frameOf(1, 1, 0, 0, itemsOf(content)));
      expect(end.heard).toEqual([{ ...content }]);
    }),
    seeded,
  );
});

test.each([Number.NaN, Infinity, -Infinity])(
  'a frame that holds %d is dropped, though its check is good',
  (bad) => {
    const { end, frameOf } = greeted({ mode: 'datagram' });
    end.agent.receive(1, frameOf(1, 1, 0, 0, itemsOf({ words: [1], doubles: [1, bad] })));
    end.agent.receive(1, frameOf(1, 2, 0, 0, itemsOf({ words: [1], singles: [bad, 1] })));
    expect([end.heard, end.events, end.agent.counters.damaged]).toEqual([[], [], 2]);
  },
);

test.each([undefined, 'a key of some length'])('no change of one bit gets through, with key %s', (key) => {
  const pair = new Pair({ key, channel: { loses: (_side, frame) => frame[4] !== 0 } }).open();
  pair.post(0, { words: [1, 300], doubles: [1.5], singles: [2.5] });
  const [, frame] = pair.log.at(-1);
  const { agent, heard, events } = pair.ends[1];
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const altered = frame.slice();
    altered[bit >> 3] ^= 1 << (bit & 7);
    expect(agent.receive(pair.now, altered)).toBe(-1);
  }
  expect([heard, events, agent.counters.damaged + agent.counters.foreign]).toEqual([
    [],
    [],
    8 * frame.length,
  ]);
  agent.receive(pair.now, frame);
  expect(heard).toHaveLength(1);
});

test('random and spliced bytes are counted and dropped', () => {
  const { end, frameOf } = greeted({ mtu: 57 });
  const good = [...frameOf(2, 1, 0, 0, 0, itemsOf({ words: [1, 2], doubles: [3, 4] }))];
  const spliced = fc
    .tuple(fc.nat(good.length - 1), fc.nat(9), fc.array(fc.nat(255)))
    .map(([at, cut, bytes]) => Uint8Array.from(good.toSpliced(at, cut, ...bytes)))
    .filter((bytes) => bytes.join() !== good.join());
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array({ maxLength: 2000 }), spliced), (bytes) => {
      describeFrame(bytes, bytes.length);
      return end.agent.receive(1, bytes) === -1;
    }),
    { seed: 1, numRuns: 5000 },
  );
  expect([end.heard, end.agent.counters.damaged + end.agent.counters.foreign]).toEqual([[], 5000]);
});

test('well-sealed frames with senseless fields neither throw nor hang', () => {
  const small = fc.oneof(fc.nat(40), word);
  const bytes = fc.oneof(fc.uint8Array({ minLength: 35, maxLength: 35 }), fc.uint8Array({ minLength: 1 }));
  const tail = fc.oneof(
    fc.tuple(small, small, bytes).map(([age, place, piece]) => [5, age, place, Buffer.from(piece)]),
    fc.tuple(fc.constant(6), small, small, small, small),
    fc.tuple(fc.constant(4), small, small),
    fc.tuple(fc.constantFrom(2, 3), small, small, small, fc.array(word, { maxLength: 8 })),
  );
  let accepted = 0;
  fc.assert(
    fc.property(fc.array(tail, { maxLength: 60, size: 'max' }), (frames) => {
      const { end, frameOf } = greeted({ mtu: 57 });
      frames.forEach(([kind, ...fields], i) => {
        if (end.agent.receive(20 * i, frameOf(kind, i + 1, ...fields)) === 0) accepted++;
        if (i % 9 === 0)
          end.link.sendReliable(20 * i, {
            words: [1],
            wordCount: 1,
            values: Array(70).fill(1),
            length: 70,
            singles: 0,
          });
        end.agent.tick(20 * i);
        expect(end.agent.nextWake()).toBeGreaterThan(20 * i);
      });
    }),
    seeded,
  );
  expect(accepted).toBeGreaterThan(5000);
});

test('the frames of version 1 are still understood, and still written', () => {
  const golden = readFileSync('test/golden/frames-1.txt', 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(' '));
  const heard = [];
  const end = endOf(1, 0, (frame) => heard.push(['1', Buffer.from(frame).toString('hex')]), {
    mtu: 57,
    seed: 'boot 1',
  });
  const kinds = new Set();
  for (const [side, hex] of golden) {
    const frame = Buffer.from(hex, 'hex');
    kinds.add(describeFrame(frame, frame.length).kind);
    if (side === '0') expect(end.agent.receive(1, frame)).toBe(0);
  }
  expect([...kinds].sort()).toEqual(['ack', 'datagram', 'greeting', 'piece', 'post', 'receipt', 'reply']);
  expect(heard[0]).toEqual(golden[1]);
  expect(end.heard).toEqual([
    { words: [1, 1000], doubles: [0.1], singles: [0.5] },
    { words: [3], doubles: [1, 2, 3, 4, 5, 6, 7, 8], singles: [] },
    { words: [4], doubles: [-2], singles: [] },
  ]);
});
