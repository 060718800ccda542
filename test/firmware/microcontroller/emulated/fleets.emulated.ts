import { execFileSync } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { writeSyntheticFit } from '../../../../bench/synthetic-fit.ts';
import { Mote } from '../../../../firmware/microcontroller/mote.ts';
import { Random } from '../../../../src/math/random.ts';
import { loadScenario } from '../../../../src/scenario/load-scenario.ts';
import { optimumOf, relativeError, writeFleet } from '../../../support/line-fleet.ts';
import { MOTEWISE } from '../../../support/processes.ts';
import { scratch } from '../../../support/scratch.ts';
import { joinNodes } from './bus.ts';
import { buildNode, KIB, patiently } from './images.ts';
import { Pico } from './pico.ts';
import { startQemu } from './qemu.ts';

const GREENHOUSE = 'examples/greenhouse/fleet.yaml';
/** rp2040js is many times slower than the chip, and a short period would bury it in repeated frames. */
const UNHURRIED = { network: { period: 0.5 } };

function untilAllHold(nodes, optimum, members = nodes.length) {
  return patiently(() => {
    for (const node of nodes) {
      expect(node.state()).toMatchObject({ status: 'converged', members });
      expect(relativeError(node.state().x, optimum)).toBeLessThan(1e-6);
    }
  });
}

function simulatedAnswer(scenario) {
  return JSON.parse(execFileSync(process.execPath, [MOTEWISE, 'sim', scenario, '--json'])).nodes[0].x;
}

function expectRoomToSpare(chip, { ramBytes, stackBytes }) {
  const { memory, restartCause } = chip.state();
  expect(restartCause).toBeUndefined();
  expect(memory.stackBytes).toBeLessThan(0.7 * stackBytes);
  // The variables take 5 KiB, so this leaves half of the least reserve unused.
  expect(memory.heapBytes).toBeLessThan(ramBytes - stackBytes - 13 * KIB);
}

/** Few rows and a ridge, so that the emulator has little to compute. */
function writeWideFit(variables) {
  const network = { topology: 'line', nodes: 2, period: 0.5 };
  const file = writeSyntheticFit(scratch()('.'), { nodes: 2, rowsPerNode: 4, variables }, { network });
  const scenario = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify({ ...scenario, problem: { ...scenario.problem, l2: 10 } }));
  return file;
}

function writeKey(text) {
  const path = scratch()('fleet.key');
  writeFileSync(path, text);
  return ['--key-file', path];
}

/** Flips a bit in one byte of 200, and now and then adds a burst of junk. */
function noise() {
  const random = new Random('noise');
  return (bytes) => {
    const junk = Array.from({ length: random.below(8) === 0 ? 40 : 0 }, () => random.below(256));
    const flipped = [...bytes].map((byte) =>
      random.below(200) === 0 ? byte ^ (1 << random.below(8)) : byte,
    );
    return Buffer.from([...flipped, ...junk]);
  };
}

describe.each([
  { target: 'mps2-an385', start: startQemu, reset: (chip) => chip.reset() },
  { target: 'rp2040', start: (image) => new Pico(image).start(), reset: (chip) => chip.powerUp() },
])('on $target', ({ target, start, reset }) => {
  test('an image with a key converges with a real node through noise, and again after a reset', async () => {
    const scenario = writeFleet(2, UNHURRIED);
    // HMAC hashes a key that is longer than a block, and pads a shorter one.
    const flags = writeKey(`${'0123456789é'.repeat(target === 'rp2040' ? 2 : 9)}\r\n`);
    const image = await buildNode(scenario, '2', target, flags);
    expect(statSync(image.path).mode & 0o077).toBe(0);
    const chip = start(image);
    const [node] = await joinNodes(chip, scenario, ['1'], { flags, disturb: noise() });
    await untilAllHold([chip, node], optimumOf(1, 2));
    expect(chip.state()).toMatchObject({ solver: 'newton', neighbours: [{ id: '1', open: true }] });
    chip.receive(Buffer.from([0, 5, 1, 2, 3, 4, 0]));
    await patiently(() => expect(chip.state().counters.damaged).toBeGreaterThan(0));

    const { boot } = chip.state();
    reset(chip);
    await patiently(() => expect(chip.state().boot).not.toBe(boot));
    await untilAllHold([chip, node], optimumOf(1, 2));
    expect(chip.log.lines.filter((line) => line.restarting)).toEqual([]);
  });
});

test('an image with another key is refused, and says why', async () => {
  const scenario = writeFleet(2);
  const chip = startQemu(await buildNode(scenario, '2', 'mps2-an385', writeKey('the key of one fleet')));
  const [node] = await joinNodes(chip, scenario, ['1'], { flags: writeKey('the key of another fleet') });
  await patiently(() => {
    for (const end of [chip, node]) expect(end.state().neighbours[0].trouble).toContain('different key');
  });
});

test('a greenhouse node is linked for at most 160 KiB, and keeps room to spare beside five real nodes', async () => {
  const image = await buildNode(GREENHOUSE, '2', 'mps2-an385');
  expect(image.solver).toBe('newton');
  expect(image.ramBytes).toBeLessThanOrEqual(160 * KIB);
  const chip = startQemu(image);
  const nodes = await joinNodes(chip, GREENHOUSE, ['1', '3', '4', '5', '6']);
  await untilAllHold([chip, ...nodes], simulatedAnswer(GREENHOUSE));
  expectRoomToSpare(chip, image);
});

test.each([
  ['frames longer than its inbox', () => writeWideFit(36), 'newton'],
  ['a long state', () => writeWideFit(150), 'lbfgs'],
  ['constraints, whose code runs deepest', () => 'examples/control/fleet.yaml', 'newton'],
])('the reserve is enough for %s', async (_, writeScenario, solver) => {
  const scenario = writeScenario();
  const flags = ['--solver', solver, '--baud', '1000000'];
  const [id, ...others] = (await loadScenario(scenario, { solver })).ids;
  const image = await buildNode(scenario, id, 'mps2-an385', flags);
  const chip = startQemu(image);
  await joinNodes(chip, scenario, others, { flags });
  await patiently(() =>
    expect(chip.state()).toMatchObject({ status: 'converged', members: others.length + 1 }),
  );
  expect(relativeError(chip.state().x, simulatedAnswer(scenario))).toBeLessThan(1e-4);
  expectRoomToSpare(chip, image);
});

test.each([
  ['lbfgs', {}],
  ['grp', {}],
  ['newton', { network: { radio: { kind: 'uart', bitRate: 57_600, dutyCycle: 0.5 } } }],
])('an image built with --solver %s for %j solves with a real node', async (solver, sections) => {
  const scenario = writeFleet(2, sections);
  const flags = ['--solver', solver];
  const chip = startQemu(await buildNode(scenario, '1', 'mps2-an385', flags));
  await joinNodes(chip, scenario, ['2'], { flags });
  await patiently(() => expect(relativeError(chip.state().x, optimumOf(1, 2))).toBeLessThan(0.02));
  expect(chip.log.lines.filter((line) => line.solver !== solver)).toEqual([]);
});

test("a real node's answer follows the Pico's analog pins", async () => {
  const columns = { u: { pin: 'A0', scale: 0.001 }, y: { pin: 'A2', scale: 0.01, offset: -5 } };
  const sections = { ...UNHURRIED, problem: { valid: { y: [-5, 30] } } };
  const onChip = writeFleet(2, { ...sections, samples: { every: 0.5, window: 4, columns } });
  // The real node reads its columns from standard input, which stays silent.
  const onHost = writeFleet(2, { ...sections, samples: { every: 0.5, window: 4 } });
  const pico = new Pico(await buildNode(onChip, '2', 'rp2040'));
  let countOfY = (countOfU) => countOfU / 2 + 700;
  let readings = 0;
  const convert = pico.mcu.adc.onADCRead;
  pico.mcu.adc.onADCRead = (channel) => {
    if (channel === 0) pico.analog[0] = 1000 * (++readings % 4);
    pico.analog[2] = countOfY(pico.analog[0]);
    convert(channel);
  };
  const [node] = await joinNodes(pico.start(), onHost, ['1']);
  await untilAllHold([pico, node], [5, 2]);

  countOfY = () => 4095;
  const fault = { column: 'y', fault: 'pin A2 gave a value outside problem.valid' };
  await patiently(() => expect(pico.state().sensorFaults).toEqual([fault]));
  countOfY = (countOfU) => 3000 - countOfU;
  await untilAllHold([pico, node], [-10, 25]);
  expect(pico.state().sensorFaults).toEqual([]);
});

test('a Pico solves the greenhouse while its clock passes 32 bits, keeps to its RAM, and then sleeps', async () => {
  const image = await buildNode(GREENHOUSE, '2', 'rp2040');
  expect(image.ramBytes).toBeLessThanOrEqual(160 * KIB);
  const pico = new Pico(image);
  const startMs = 2 ** 32 - 1000;
  pico.mcu.clock.tick(1e6 * startMs);
  pico.runUntil(() => pico.state().status);
  const bootMs = pico.nowMs - startMs;
  expect([pico.mcu.clkSys, pico.mcu.pllUsb.frequency]).toEqual([125e6, 48e6]);
  for (const uart of pico.mcu.uart) expect(uart.baudRate / 115_200).toBeCloseTo(1, 2);
  expect([0, 1, 4].map((pin) => pico.mcu.gpio[pin].functionSelect)).toEqual([2, 2, 2]);

  // The other five run here in the chip's time, so that the figures do not depend on this machine.
  const { plans } = await loadScenario(GREENHOUSE);
  const air = [];
  const motes = plans
    .filter(({ id }) => id !== '2')
    .map((plan) => {
      const write = (bytes, length) => air.push([plan, bytes.slice(0, length)]);
      return { plan, mote: new Mote(plan, { seed: plan.id, now: () => pico.nowMs, wakeIn() {}, write }) };
    });
  pico.sent = (bytes) => air.push([undefined, bytes]);
  const runFleet = () => {
    for (const { mote } of motes) mote.wake();
    for (const [sender, bytes] of air.splice(0)) {
      for (const { plan, mote } of motes) if (plan !== sender) mote.read(bytes);
      if (['1', '3'].includes(sender?.id)) pico.receive(bytes);
    }
  };
  pico.stretchMsMax = 0;
  pico.runUntil(() => runFleet() ?? pico.state().status === 'converged');
  expect(relativeError(pico.state().x, simulatedAnswer(GREENHOUSE))).toBeLessThan(1e-6);
  const { memory, counters } = pico.state();
  const solve = { afterMs: pico.nowMs - startMs, awakeMs: pico.awakeMs, stretchMsMax: pico.stretchMsMax };

  const settledAt = pico.nowMs;
  pico.runUntil(() => runFleet() ?? pico.nowMs > settledAt + 20_000);
  const awakeShare = (pico.awakeMs - solve.awakeMs) / 20_000;
  expect(awakeShare).toBeLessThan(0.25);
  expect(pico.state()).toMatchObject({ status: 'converged', members: 6 });
  expect(pico.state().uptime).toBeCloseTo((pico.nowMs - startMs) / 1000, -1.3);
  expect(pico.keepsToItsRam).toBe(true);
  const { flashBytes, ramBytes } = image;
  console.log({ flashBytes, ramBytes, memory, bootMs, rounds: counters.iterations, solve, awakeShare });
});
