// What an image runs, tried in Node. The tests under emulated/ build and run the images themselves.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { nodeProgram } from '../../../dist/firmware/microcontroller/builder/node-program.js';
import { planSettings } from '../../../dist/firmware/microcontroller/builder/plan-settings.js';
import { loadTarget } from '../../../dist/firmware/microcontroller/builder/target.js';
import { Mote } from '../../../firmware/microcontroller/mote.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { writeFleet } from '../../support/line-fleet.ts';
import { MOTEWISE } from '../../support/processes.ts';
import { scratch } from '../../support/scratch.ts';

const target = await loadTarget('rp2040');

async function settingsOf(file, options) {
  const scenario = await loadScenario(file, options);
  return scenario.ids.map((id) => planSettings(scenario, { id, target, baud: 115_200 }));
}

function portWith(members) {
  const nothing = () => 0;
  const idle = {
    read: nothing,
    write: nothing,
    log: nothing,
    heapPeakBytes: nothing,
    stackPeakBytes: nothing,
  };
  return { ...idle, seed: 'boot', kept: new ArrayBuffer(320), ...members };
}

const load = (settings) => new Function(`return ${nodeProgram(settings)}`)();

/** Runs the fleet on one bus in virtual time, with `startFirst` as its first node. Returns all that this one sends. */
function framesOfFirst(fleet, startFirst) {
  let now = 0;
  const air = [];
  const sent = [];
  const boardOf = (i) => ({
    seed: `boot ${i}`,
    now: () => now,
    wakeIn() {},
    write: (bytes, length) => air.push([i, bytes.slice(0, length)]),
  });
  const nodes = fleet.map(({ plan }, i) => (i === 0 ? startFirst(boardOf(0)) : new Mote(plan, boardOf(i))));
  for (; now < 4000; now += 10) {
    for (const node of nodes) node.wake();
    for (const [from, bytes] of air.splice(0)) {
      if (from === 0) sent.push(Buffer.from(bytes).toString('hex'));
      for (const [i, node] of nodes.entries()) if (i !== from) node.read(bytes);
    }
  }
  return sent;
}

test.each([
  ['greenhouse', 'auto'],
  ['greenhouse', 'push'],
  ['control', 'auto'],
  ['control', 'grp'],
  ['locate', 'auto'],
  ['svm', 'lbfgs'],
])('the pruned program sends what the whole core does, for %s under %s', async (example, solver) => {
  const fleet = await settingsOf(`examples/${example}/fleet.yaml`, { solver });
  // A step reads and then wakes, so the whole core is driven in that order too.
  const stepping = (step, inbox) => ({
    read: (bytes) => inbox.push(...bytes),
    wake() {
      do step();
      while (inbox.length > 0);
    },
  });
  const pruned = framesOfFirst(fleet, (board) => {
    const inbox = [];
    const read = (bytes) => {
      const piece = inbox.splice(0, bytes.length);
      bytes.set(piece);
      return piece.length;
    };
    return stepping(load(fleet[0]).start(portWith({ ...board, read })), inbox);
  });
  const whole = framesOfFirst(fleet, (board) => {
    const inbox = [];
    const mote = new Mote(fleet[0].plan, board);
    const step = () => {
      mote.read(Uint8Array.from(inbox.splice(0, 256)));
      mote.wake();
    };
    return stepping(step, inbox);
  });
  expect(whole.length).toBeGreaterThan(3);
  expect(pruned).toEqual(whole);
});

test('a program holds only the solver, loss, cost and radio that its plan uses', async () => {
  const classesOf = async (...args) => {
    const [settings] = await settingsOf(...args);
    return [...nodeProgram(settings).matchAll(/var (\w+) = class/g)].map((match) => match[1]);
  };
  const greenhouse = await classesOf('examples/greenhouse/fleet.yaml');
  const control = await classesOf('examples/control/fleet.yaml', { solver: 'grp' });
  const holders = (name) => [greenhouse.includes(name), control.includes(name)];
  for (const name of ['Huber', 'FitCost', 'SpanningTree']) expect(holders(name), name).toEqual([true, false]);
  for (const name of ['ControlCost', 'PairGossip']) expect(holders(name), name).toEqual([false, true]);
  for (const name of ['Hinge', 'Lbfgs', 'TransmitQueue']) expect(holders(name), name).toEqual([false, false]);
});

test.each([20, 1500])(
  'a node that restarts every %i s keeps its duty cycle, and is not silenced',
  async (bootS) => {
    const radio = { kind: 'uart', bitRate: 9600, dutyCycle: 0.0002 };
    const [settings] = await settingsOf(writeFleet(2, { network: { radio } }));
    const program = load(settings);
    const kept = new ArrayBuffer(320);
    const frames = [];
    for (let bootAt = 0; bootAt < 4 * 3_600_000; bootAt += 1000 * bootS) {
      let now = 0;
      const write = (_, length) => frames.push({ at: bootAt + now, ms: (10_000 * length) / radio.bitRate });
      const step = program.start(portWith({ seed: `${bootAt}`, kept, now: () => now, write }));
      while (now < 1000 * bootS) now = Math.max(now + 1, Math.ceil(step()));
    }
    const hours = frames.map(({ at }) =>
      frames.filter((frame) => frame.at >= at && frame.at < at + 3_600_000),
    );
    const busiestMs = Math.max(...hours.map((hour) => hour.reduce((sum, { ms }) => sum + ms, 0)));
    expect(busiestMs).toBeLessThanOrEqual(radio.dutyCycle * 3_600_000);
    expect(frames.filter(({ at }) => at > 2.5 * 3_600_000).length).toBeGreaterThan(5);
  },
);

test('the node that closes a loop is refused, and the others are not', async () => {
  const scenario = await loadScenario('examples/balance/fleet.yaml');
  const plan = (index, changes) => () =>
    planSettings({ ...scenario, ...changes }, { id: scenario.ids[index], target, baud: 115_200 });
  const { node } = scenario.loop;
  expect(plan(node)).toThrow(/problem.loop: .*an image has no outputs/);
  expect(plan(node, { loop: undefined })).toThrow(/outputs: .*an image has no outputs/);
  expect(plan(node === 0 ? 1 : 0)).not.toThrow();
});

function build(file, flags = [], env = {}) {
  const out = scratch()('node.uf2');
  const args = [MOTEWISE, 'firmware', file, '--id', '1', '--target', 'rp2040', '--out', out, ...flags];
  const { status, stderr } = spawnSync(process.execPath, args, {
    encoding: 'utf8',
    env: { PATH: '', ...env },
  });
  expect(existsSync(out)).toBe(false);
  return { status, stderr };
}

test.each([
  ['greenhouse', [], /apt-get install .*gcc-arm-none-eabi picolibc-arm-none-eabi qemu-system-arm/],
  ['greenhouse', ['--target', 'rp2400'], /no target "rp2400".*rp2040/],
  ['greenhouse', ['--out', 'absent/node.uf2'], /--out: .*folder does not exist/],
  ['svm', [], /needs more than \d+ KiB of RAM, and rp2040 has 264 KiB.*Reduce its rows/],
  ['samples', [], /samples.columns.heater: an image reads only analog pins/],
])('`firmware` on %s with %j and no tools says %s', (example, flags, message) => {
  expect(build(`examples/${example}/fleet.yaml`, flags)).toEqual({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

test('an engine that is not the pinned one is refused, and not kept', () => {
  const at = scratch();
  mkdirSync(at('bin'));
  const scripts = {
    'arm-none-eabi-gcc': 'echo /found',
    'qemu-system-arm': 'echo found',
    npm: 'echo other > qjsc.tgz',
  };
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(at(`bin/${name}`), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const { status, stderr } = build(writeFleet(2), [], { PATH: at('bin'), MOTEWISE_CACHE: at('cache') });
  expect([status, stderr]).toEqual([1, expect.stringContaining('that motewise pins')]);
  expect(readdirSync(at('cache'))).toEqual([]);
});

test("`bundle --solver` overrides the file's solver", () => {
  const args = [MOTEWISE, 'bundle', writeFleet(2), '--id', '1', '--solver', 'grp'];
  const script = spawnSync(process.execPath, args, { encoding: 'utf8' }).stdout;
  const { plan, createAgent } = new Function(`${script} return motewise`)();
  expect(plan.solver.name).toBe('grp');
  expect(createAgent(plan, { seed: 'boot', send() {} }).standing.status).toBe('solving');
});
