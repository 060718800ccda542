import { createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { buildProgram, patiently } from './images.ts';
import { Pico } from './pico.ts';
import { startQemu } from './qemu.ts';

/** Goes wrong in the way that a letter on the link asks for. Its text runs on the chip. */
function misbehave(port, data) {
  const order = new Uint8Array(2);
  const descend = (depth) => 1 + descend(depth + 1);
  const faults = {
    m() {
      for (let chain = null; ; ) chain = { chain };
    },
    s: () => descend(0),
    e() {
      throw new RangeError('a "quoted"\nword');
    },
    w: () => data.rows.fill(7),
    l() {
      for (;;);
    },
    // Only the collector frees a cycle, and these add up to far more than the heap.
    c() {
      cyclesLeft = 3000;
    },
  };
  let cyclesLeft = -1;
  port.log(JSON.stringify({ status: 'up', boot: port.seed, restartCause: port.restartCause }));
  return () => {
    if (port.read(order) > 0) faults[String.fromCharCode(order[0])]();
    if (cyclesLeft < 0) return Infinity;
    const cycle = { load: new Float64Array(32) };
    cycle.self = cycle;
    if (cyclesLeft-- === 0) port.log('{"status":"collected"}');
    return 0;
  };
}

const build = (target) => buildProgram(target, misbehave, '{ rows: new Float64Array(4) }');
const order = (chip, letter) => chip.receive(Buffer.from(`${letter}\0`));

const CAUSES = {
  m: 'out of memory',
  s: 'out of stack',
  e: 'RangeError: a ?quoted??word',
};

test('on QEMU each fault is reported and restarts the node, with a new seed', async () => {
  const chip = startQemu(await build('mps2-an385'));
  await patiently(() => expect(chip.state().status).toBe('up'));
  const causes = { ...CAUSES, w: 'a hard fault' };
  for (const [letter, cause] of Object.entries(causes)) {
    order(chip, letter);
    await patiently(() =>
      expect(chip.log.lines.slice(-2)).toMatchObject([{ restarting: cause }, { restartCause: cause }]),
    );
  }
  expect(new Set(chip.log.lines.flatMap(({ boot }) => boot ?? [])).size).toBe(5);
  order(chip, 'c');
  await patiently(() => expect(chip.state().status).not.toBe('up'));
  expect(chip.state().status).toBe('collected');
});

test('on a Pico each fault is reported and restarts the node, as does a hang', async () => {
  const pico = new Pico(await build('rp2040'));
  // Leaps over the time that the chip would spend in a loop.
  const untilRestarted = (cause, leapMs) =>
    pico.runUntil(() => {
      if (pico.log.lines.at(-1)?.restartCause === cause) return true;
      if (pico.nowMs > 200) pico.mcu.clock.tick(1e6 * leapMs);
    }, 5000);
  pico.runUntil(() => pico.nowMs > 200);
  expect(pico.log.lines).toEqual([{ status: 'up', boot: expect.stringMatching(/^[0-9a-f]{16}$/) }]);
  for (const [letter, cause] of Object.entries({ ...CAUSES, l: 'a step took more than two minutes' })) {
    pico.runUntil(() => pico.nowMs > 200);
    order(pico, letter);
    untilRestarted(cause, 900);
    expect(pico.log.lines.at(-2)).toEqual({ restarting: cause });
    expect(pico.keepsToItsRam).toBe(true);
  }

  // Asleep, it still feeds the watchdog.
  const { boot } = pico.state();
  pico.run(30_000);
  expect(pico.state().boot).toBe(boot);

  const [spareRam, branchToSelf] = [0x2004_1000, 0xe7fe];
  pico.mcu.writeUint16(spareRam, branchToSelf);
  Object.assign(pico.mcu.core, { PC: spareRam, waiting: false });
  untilRestarted('the watchdog ran out', 900);
});

test('the build refuses a program that writes to a constant', async () => {
  const scribble = (_, data) => data.rows.fill(7) && (() => Infinity);
  await expect(buildProgram('mps2-an385', scribble, '{ rows: new Float64Array(4) }')).rejects.toThrow(
    'writes to a constant',
  );
});

test('what a program may still change stays in RAM, and outlives a collection', async () => {
  const data = `(() => {
    let count = 0, latest = null;
    const list = [], table = { hits: 0 }, scratch = new Float64Array(1);
    class Tally { static add() { Tally.total++; } }
    Tally.total = 0;
    globalThis.change = () => {
      const later = () => () => (latest = { count: ++count });
      later()();
      list.push(latest);
      table['key' + count] = ++table.hits;
      scratch[0] += 0.5;
      Tally.add();
      return [latest.count, list[0].count, Object.keys(table).length, scratch[0], Tally.total];
    };
    return {};
  })()`;
  const changeOften = (port) => {
    let steps = 0;
    return () => {
      port.log(JSON.stringify(globalThis.change()));
      return ++steps < 40 ? 0 : Infinity;
    };
  };
  const { log } = startQemu(await buildProgram('mps2-an385', changeOften, data));
  await patiently(() => expect(log.lines.length).toBeGreaterThanOrEqual(40));
  expect(log.lines[39]).toEqual([40, 1, 41, 20, 40]);
});

test('numbers reach the chip and leave it bit for bit', async () => {
  const edges = [
    0.1,
    1 / 3,
    5e-324,
    2.2250738585072014e-308,
    Number.MAX_VALUE,
    2 ** 53 + 2,
    1e21,
    1e23,
    1.7e9 + 0.001,
  ];
  const spread = Array.from({ length: 2000 }, (_, i) => Math.sin(i) * 10 ** ((i % 600) - 300));
  // These are written out in full, with up to 21 digits.
  const whole = Array.from({ length: 1000 }, (_, i) => Math.cos(i) * 10 ** (17 + (i % 5)));
  const numbers = new Float64Array([...edges, ...spread, ...whole]);
  const echo = (port, data) => {
    const bytes = new Uint8Array(data.buffer);
    for (let i = 0; i < data.length; i++) port.log(`[${data[i]},[${bytes.subarray(8 * i, 8 * i + 8)}]]`);
    return () => Infinity;
  };
  const { log } = startQemu(await buildProgram('mps2-an385', echo, `new Float64Array([${numbers}])`));
  await patiently(() => expect(log.lines).toHaveLength(numbers.length));
  expect(log.lines.flatMap(([, bytes]) => bytes)).toEqual([...new Uint8Array(numbers.buffer)]);
  expect(log.lines.map(([number]) => number)).toEqual([...numbers]);
});

test("tags are Node's HMAC at every length around the ends of a block", async () => {
  const signAll = (port) => {
    const bytes = new Uint8Array(200).map((_, i) => 7 * i);
    const tag = new Uint8Array(32);
    for (let length = 0; length < 140; length++) {
      port.sign(bytes.subarray(100, 164), tag, bytes.subarray(3, 11), bytes, length);
      port.log(`[${tag}]`);
    }
    return () => Infinity;
  };
  const { log } = startQemu(await buildProgram('mps2-an385', signAll));
  const bytes = new Uint8Array(200).map((_, i) => 7 * i);
  const expected = Array.from({ length: 140 }, (_, length) => [
    ...createHmac('sha256', bytes.subarray(100, 164))
      .update(bytes.subarray(3, 11))
      .update(bytes.subarray(0, length))
      .digest(),
  ]);
  await patiently(() => expect(log.lines).toHaveLength(expected.length));
  expect(log.lines).toEqual(expected);
});
