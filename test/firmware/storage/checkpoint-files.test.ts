import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { CheckpointFiles } from '../../../firmware/storage/checkpoint-files.ts';
import { seal, unseal } from '../../../firmware/storage/sealed-cbor.ts';
import { scratch } from '../../support/scratch.ts';

/** Every call that changes the disk, in order. */
const calls = vi.hoisted(() => []);

vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const name = (path) => path.split('/').at(-1);
  return {
    ...real,
    async rename(from, to) {
      calls.push({ rename: name(from), to: name(to) });
      await real.rename(from, to);
    },
    async open(path, flags, mode) {
      const handle = await real.open(path, flags, mode);
      if (flags !== 'r') calls.push({ create: name(path) });
      return {
        close: () => handle.close(),
        sync: async () => calls.push(flags === 'r' ? { syncFolder: true } : { sync: name(path) }),
        writeFile(bytes) {
          calls.push({ write: name(path), bytes });
          return handle.writeFile(bytes);
        },
      };
    },
  };
});

const SHAPE = { meaning: '0123456789abcdef', dimension: 2, rowWidth: 1 };
const GOLDEN = 'test/golden/checkpoint-1.cbor';
const checkpoint = (n) => ({
  x: Float64Array.of(n, -0.5),
  values: Float64Array.of(1, 2, 3),
  targets: Float64Array.of(4, 5, 6),
});

async function load(at, shape = SHAPE) {
  const complaints = [];
  const files = new CheckpointFiles(at('n'), shape);
  return { files, complaints, found: await files.load((complaint) => complaints.push(complaint)) };
}

async function saved(count) {
  const at = scratch();
  const { files } = await load(at);
  for (let n = 1; n <= count; n++) await files.save(checkpoint(n));
  return at;
}

/**
 * Every folder that a power cut can leave after these calls, by what POSIX promises: unsynced data may be
 * cut or zeroed anywhere, and the names are as at any moment since the folder was last synced.
 */
function* survivors(done) {
  let names = {};
  let possible = [names];
  for (const call of done) {
    if (call.create) names = { ...names, [call.create]: { bytes: Buffer.alloc(0) } };
    if (call.write) names[call.write].bytes = call.bytes;
    if (call.sync) names[call.sync].synced = true;
    if (call.rename) {
      const { [call.rename]: file, ...others } = names;
      names = { ...others, [call.to]: file };
    }
    possible = call.syncFolder ? [names] : [...new Set([...possible, names])];
  }
  for (const folder of possible) {
    const files = Object.entries(folder);
    const unsynced = Math.max(0, ...files.map(([, file]) => (file.synced ? 0 : file.bytes.length)));
    for (let kept = 0; kept <= unsynced; kept++) {
      const tear = (bytes) => (kept % 2 ? bytes.subarray(0, kept) : Buffer.from(bytes).fill(0, kept));
      yield files.map(([name, file]) => [name, file.synced ? file.bytes : tear(file.bytes)]);
    }
  }
}

test('a power cut at any point of a write leaves the last checkpoint or the new one, undamaged', async () => {
  const { files } = await load(scratch());
  calls.length = 0;
  const ends = [];
  for (const n of [1, 2, 3]) {
    await files.save(checkpoint(n));
    ends.push(calls.length);
  }
  let cuts = 0;
  for (let cut = 0; cut <= ends[2]; cut++) {
    const finished = ends.filter((end) => end <= cut).length;
    for (const folder of survivors(calls.slice(0, cut))) {
      const at = scratch();
      for (const [name, bytes] of folder) writeFileSync(at(name), bytes);
      const { found, complaints } = await load(at);
      expect(complaints).toEqual([]);
      expect([finished, finished + 1]).toContain(found?.x[0] ?? 0);
      cuts++;
    }
  }
  expect(cuts).toBeGreaterThan(3 * statSync(GOLDEN).size);
});

test('a checkpoint that is damaged anywhere is kept aside and reported, and the one before is used', async () => {
  const at = await saved(2);
  const good = readFileSync(at('n.1.cbor'));
  const damages = fc.oneof(
    fc.nat(good.length - 1).map((length) => good.subarray(0, length)),
    fc
      .tuple(fc.nat(good.length - 1), fc.integer({ min: 1, max: 255 }))
      .map(([i, bits]) => good.with(i, good[i] ^ bits)),
    fc.uint8Array({ minLength: 1 }).map((tail) => Buffer.concat([good, tail])),
    fc.uint8Array({ maxLength: 300 }),
  );
  await fc.assert(
    fc.asyncProperty(damages, async (bytes) => {
      writeFileSync(at('n.1.cbor'), bytes);
      const { found, complaints } = await load(at);
      expect(found.x[0]).toBe(1);
      const [, kept] = /n\.1\.cbor is damaged; it is kept as (.*)/.exec(complaints.join());
      expect(readFileSync(kept).equals(bytes)).toBe(true);
    }),
    { seed: 1, numRuns: 300 },
  );
  expect(readdirSync(at('.'))).toHaveLength(301);
});

test('a new checkpoint never replaces the only good one', async () => {
  const at = await saved(3);
  writeFileSync(at('n.0.cbor'), 'lost');
  await (await load(at)).files.save(checkpoint(4));
  expect((await load(at)).found.x[0]).toBe(4);
  writeFileSync(at('n.0.cbor'), 'lost again');
  expect((await load(at)).found.x[0]).toBe(2);
});

test.each([
  [{ version: 3 }, 'has format version 3, and this program reads 1'],
  [{ meaning: 'other' }, 'is for other variables or sensors'],
  [{ x: Float64Array.of(1, Number.NaN) }, 'is damaged'],
  [{ x: Float64Array.of(1) }, 'is damaged'],
  [{ x: [1, 2] }, 'is damaged'],
  [{ targets: Float64Array.of(1) }, 'is damaged'],
])('a checkpoint with a good checksum and %o is not used', async (change, complaint) => {
  const at = scratch();
  writeFileSync(at('n.0.cbor'), seal({ ...unseal(readFileSync(GOLDEN)).value, ...change }));
  const { found, complaints } = await load(at);
  expect(found).toBeUndefined();
  expect(complaints.join()).toContain(complaint);
});

test('version 1 is read and written as its golden file has it, for the owner alone', async () => {
  const at = scratch();
  copyFileSync(GOLDEN, at('n.0.cbor'));
  expect((await load(at)).found).toMatchObject(checkpoint(1));
  const written = (await saved(1))('n.0.cbor');
  expect(readFileSync(written)).toEqual(readFileSync(GOLDEN));
  expect(statSync(written).mode & 0o777).toBe(0o600);
});
