import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seal, unseal } from '../../../firmware/storage/sealed-cbor.ts';

const seeded = { seed: 1, numRuns: 2000 };

/** What anyone can do to bytes of their choice. */
function forgeSeal(item) {
  const sealed = Buffer.concat([item, Buffer.of(0x1a, 0, 0, 0, 0)]);
  sealed.writeUInt32BE(crc32(item), item.length + 1);
  return sealed;
}

const values = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.double(),
    fc.maxSafeInteger(),
    fc.constantFrom(true, false, null, undefined),
    fc.string({ unit: 'grapheme' }),
    fc.float64Array(),
    fc.int32Array(),
    fc.array(tie('value'), { maxLength: 4 }),
    fc.dictionary(fc.stringMatching(/^[a-z]{1,5}$/), tie('value'), { maxKeys: 4, noNullPrototype: true }),
  ),
})).value;

test('a sealed item is standard CBOR, followed by its CRC-32', () => {
  // {"a": 1, "b": [2, 3]} is from RFC 8949, appendix A.
  expect(seal({ a: 1, b: [2, 3] })).toEqual(forgeSeal(Buffer.from('a26161016162820203', 'hex')));
});

test('every value comes back as it was, the sign of zero too', () => {
  fc.assert(
    fc.property(values, (value) => {
      const sealed = seal(value, true);
      expect(unseal(sealed)).toEqual({ value, length: sealed.length });
    }),
    { ...seeded, numRuns: 500 },
  );
});

test('an item that is cut anywhere is short, and one with any bit flipped is refused', () => {
  const sealed = seal({ name: 'ab', list: [1, 300, 70_000, -0.5], x: Float64Array.of(1, 2) });
  for (let at = 0; at < sealed.length; at++) {
    expect(unseal(sealed.subarray(0, at))).toBe('short');
    for (let bit = 0; bit < 8; bit++) {
      const flipped = Buffer.from(sealed);
      flipped[at] ^= 1 << bit;
      expect(unseal(flipped)).toBeTypeOf('string');
    }
  }
});

test.each([
  ['an array of four billion', '9affffffff'],
  ['an array without a length', '9f01ff'],
  ['nesting without end', `${'81'.repeat(100_000)}01`],
  ['a shared value that refers to itself', 'd81c81d81d00'],
  ['a table of packed values', 'd833848101808001'],
  ['a record definition', 'd9dfff8319e00081616101'],
  ['a regular expression', 'd81b8266526567457870612e'],
  ['a big number', 'c24101'],
  ['a typed array whose content is a length', 'd8561a10000000'],
  ['a typed array of part of an element', 'd85643010203'],
  ['a map with an array for a key', 'a1810101'],
])('%s is refused in spite of a good checksum', (_, hex) => {
  expect(unseal(forgeSeal(Buffer.from(hex, 'hex')))).toBeTypeOf('string');
});

test('a key named __proto__ gives no object a prototype', () => {
  const item = Buffer.concat([
    Buffer.of(0xa1, 0x69),
    Buffer.from('__proto__'),
    Buffer.from('a1616101', 'hex'),
  ]);
  expect(unseal(forgeSeal(item)).value.a).toBeUndefined();
});

test('mutated items with good checksums never throw, or decode to more than they hold', () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  let decoded = 0;
  fc.assert(
    fc.property(values, edits, (value, changes) => {
      const item = seal(value).subarray(0, -5);
      for (const [at, byte] of changes) item[at % item.length] = byte;
      const result = unseal(forgeSeal(item));
      if (typeof result === 'string') return;
      decoded++;
      expect(JSON.stringify([result.value]).length).toBeLessThan(16 * result.length);
    }),
    seeded,
  );
  expect(decoded).toBeGreaterThan(200);
});
