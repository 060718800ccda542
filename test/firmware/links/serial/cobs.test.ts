import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CobsDecoder, encodeCobs } from '../../../../firmware/links/serial/cobs.ts';

const seeded = { seed: 1, numRuns: 300 };
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

/** Zeros and long runs without one are where COBS has its cases, so both are common here. */
const frames = fc
  .array(fc.oneof(fc.constant(0), fc.integer({ min: 250, max: 258 }), fc.nat(20)), {
    minLength: 1,
    maxLength: 4,
  })
  .map((runs) =>
    Uint8Array.from(runs.flatMap((run) => (run ? range(1, run).map((i) => (i % 255) + 1) : [0]))),
  );

function decode(chunks, frameBytesMax = 1100) {
  const decoded = [];
  const decoder = new CobsDecoder(frameBytesMax, (buffer, length) => decoded.push(buffer.slice(0, length)));
  for (const chunk of chunks) decoder.push(chunk);
  return { decoded, garbled: decoder.garbled };
}

test.each([
  ['a zero', [0], [1, 1]],
  ['a zero inside', [0x11, 0x22, 0, 0x33], [3, 0x11, 0x22, 2, 0x33]],
  ['zeros at the end', [0x11, 0, 0, 0], [2, 0x11, 1, 1, 1]],
  ['one full block', range(1, 254), [0xff, ...range(1, 254)]],
  ['a full block and a byte', range(1, 255), [0xff, ...range(1, 254), 2, 0xff]],
  ['a full block and a zero', [...range(2, 255), 0], [0xff, ...range(2, 255), 1, 1]],
])('%s has the standard encoding', (_, frame, stuffed) => {
  expect([...encodeCobs(Uint8Array.from(frame))]).toEqual([0, ...stuffed, 0]);
  expect([...decode([Uint8Array.from([...stuffed, 0])]).decoded[0]]).toEqual(frame);
});

test('frames survive however the stream is cut into reads', () => {
  fc.assert(
    fc.property(fc.array(frames, { maxLength: 4 }), fc.integer({ min: 1, max: 300 }), (sent, size) => {
      const stream = Buffer.concat(sent.map(encodeCobs));
      const reads = range(0, stream.length / size).map((i) => stream.subarray(i * size, (i + 1) * size));
      expect(decode(reads)).toEqual({ decoded: sent, garbled: 0 });
    }),
    seeded,
  );
});

test('a reader that joins at any byte decodes the next whole frame', () => {
  fc.assert(
    fc.property(frames, frames, (first, second) => {
      const wire = encodeCobs(first);
      for (let start = 0; start < wire.length; start++) {
        const { decoded } = decode([wire.subarray(start), encodeCobs(second)]);
        expect(Buffer.compare(decoded.at(-1), second)).toBe(0);
      }
    }),
    { ...seeded, numRuns: 20 },
  );
});

test('noise neither overruns the buffer nor spoils the frame after it', () => {
  const frame = Uint8Array.of(1, 0, 2);
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 2000, size: 'max' }), (noise) => {
      const { decoded } = decode([noise, encodeCobs(frame)], 16);
      expect(decoded.at(-1)).toEqual(frame);
      expect(Math.max(...decoded.map(({ length }) => length))).toBeLessThanOrEqual(16);
    }),
    seeded,
  );
});

test('a frame one byte too long is counted and dropped, never cut to fit', () => {
  const [fits, overlong] = [16, 17].map((length) => new Uint8Array(length).fill(7));
  expect(decode([overlong, fits].map(encodeCobs), 16)).toEqual({ decoded: [fits], garbled: 1 });
});

test('megabytes with no delimiter take no memory', () => {
  const noise = Buffer.alloc(1 << 20, 0x55);
  const decoder = new CobsDecoder(64, () => expect.unreachable());
  const before = process.memoryUsage().arrayBuffers;
  for (let i = 0; i < 8; i++) decoder.push(noise);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1 << 16);
  decoder.push(Uint8Array.of(0));
  expect(decoder.garbled).toBe(1);
});
