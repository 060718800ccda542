import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readRecording } from '../../../firmware/storage/recording/read-recording.ts';
import { startRecording } from '../../../firmware/storage/recording/recorder.ts';
import { replay } from '../../../firmware/storage/recording/replay.ts';
import { seal, unseal } from '../../../firmware/storage/sealed-cbor.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import { startAedes } from '../../support/brokers.ts';
import { pointsOf, untilSolved, writeFleet } from '../../support/line-fleet.ts';
import { startMotewise, startNode } from '../../support/processes.ts';
import { scratch } from '../../support/scratch.ts';
import { writeLiveFleet } from '../sensors/sampling.ts';

/** Runs two agents for half a second of virtual time, and records the first. */
async function record(fleetFile, { solver, file = scratch()('run.cbor'), prepare } = {}) {
  const scenario = await loadScenario(fleetFile, { solver });
  const air = [];
  const host = (seed) => ({ seed, send: (to, frame, length) => air.push([to, frame.slice(0, length)]) });
  const recorder = startRecording({ file, scenario, index: 0, host: host('a'), log() {} });
  const agents = [recorder.agent, createAgent(scenario.plans[1], host('b'))];
  prepare?.(recorder.agent);
  // Ten years of uptime, so that the clock is past 32 bits.
  for (let now = 315e9, end = now + 500; now < end; now += 10) {
    for (const [to, frame] of air.splice(0)) agents[to]?.receive(now, frame, frame.length);
    for (const agent of agents) agent.tick(now);
  }
  recorder.close();
  return { file, x: [...recorder.agent.standing.x], fault: recorder.fault };
}

function itemsOf(file) {
  const items = [];
  for (let bytes = readFileSync(file); bytes.length > 0; ) {
    const { value, length } = unseal(bytes);
    items.push(value);
    bytes = bytes.subarray(length);
  }
  return items;
}

const rewrite = (file, items) => writeFileSync(file, Buffer.concat(items.map((item) => seal(item))));

test('a killed node with a key and live rows replays bit for bit, from the recording alone', async () => {
  const at = scratch();
  const key = 'correct horse battery staple, twice over';
  writeFileSync(at('key'), key, { mode: 0o600 });
  const file = writeLiveFleet({ network: { nodes: 2 }, samples: { window: 6 } });
  const flags = ['--mqtt', (await startAedes()).url, '--key-file', at('key')];
  const nodes = [startNode(file, '1', [...flags, '--record', at('run')]), startNode(file, '2', flags)];
  for (const [i, { child }] of nodes.entries()) child.stdin.write(['u,y', ...pointsOf(i + 1), ''].join('\n'));
  await untilSolved(nodes, [1, 2]);
  await nodes[0].stop('SIGKILL');
  writeFileSync(file, 'gone');

  const [json, steps] = ['--json', '--steps'].map((flag) => startMotewise(['replay', at('run'), flag]));
  expect([await json.ended, await steps.ended]).toEqual([0, 0]);
  expect(JSON.parse(json.stdout)).toMatchObject({ identical: true, members: 2, x: nodes[0].state().x });
  expect(steps.stdout).toMatch(/receive +2 → 1 greeting/);
  expect(steps.stdout).toContain(`sample   ${pointsOf(1)[0].join(' ')}`);
  expect(readFileSync(at('run')).includes(key)).toBe(false);
  expect(statSync(at('run')).mode & 0o777).toBe(0o600);
});

test.each(['newton', 'lbfgs', 'grp', 'drp', 'mdng', 'push'])('a run of %s replays', async (solver) => {
  const prepare = (agent) => {
    agent.resume([1, -1]);
    agent.tick(315e9);
    agent.suspect(315e9, 1);
    agent.receive(315e9, Uint8Array.of(1, 2, 3));
  };
  const { file, x } = await record(writeFleet(2), { solver, prepare });
  expect(await replay(file)).toMatchObject({ identical: true, solver, x, warnings: [] });
});

test('a revealed constraint replays', async () => {
  const prepare = (agent) => agent.reveal(315e9, [1, 0], 0.5);
  const { file, x } = await record(writeFleet(2, { problem: { revealed: 2 } }), {
    solver: 'newton',
    prepare,
  });
  expect(x[0]).toBeCloseTo(0.5, 8);
  expect(await replay(file)).toMatchObject({ identical: true, x });
});

test('a custom problem replays only with its scenario', async () => {
  const { file, x } = await record('examples/custom/fleet.yaml');
  await expect(replay(file)).rejects.toThrow('Add --scenario FILE');
  expect(await replay(file, { scenario: 'examples/custom/fleet.yaml' })).toMatchObject({
    identical: true,
    x,
  });
});

test('one datum that is off by a part in a trillion is noticed, and exits 1', async () => {
  const { file } = await record(writeFleet(2));
  const items = itemsOf(file);
  items[0].plan.problem.cost.rows.targets[0] *= 1 + 1e-12;
  rewrite(file, items);
  const run = startMotewise(['replay', file]);
  expect(await run.ended).toBe(1);
  expect(run.stdout).toMatch(/^The run departs from the recording at input \d+\./);
});

test('a recording that a power cut ends at any byte replays as far as it goes', async () => {
  const { file } = await record(writeFleet(2));
  const whole = readFileSync(file);
  const [, ...steps] = itemsOf(file);
  const last = whole.length - whole.lastIndexOf('\x83\x82\x64tick', -1, 'latin1');
  for (let cut = 1; cut < last; cut++) {
    const kept = whole.subarray(0, whole.length - last + cut);
    for (const zeros of [0, 4096]) {
      writeFileSync(file, Buffer.concat([kept, Buffer.alloc(zeros)]));
      const { identical, inputs, warnings } = await replay(file);
      expect([identical, inputs, warnings.length]).toEqual([true, steps.length - 1, 1]);
    }
  }
});

test('damage anywhere is refused or warned of, and never passes for the whole run', async () => {
  const { file } = await record(writeFleet(2));
  const whole = readFileSync(file);
  await fc.assert(
    fc.asyncProperty(fc.nat(whole.length - 1), fc.integer({ min: 1, max: 255 }), async (at, bits) => {
      writeFileSync(file, whole.with(at, whole[at] ^ bits));
      const outcome = await replay(file).catch((error) => error);
      if (outcome instanceof Error) expect(outcome.name).toBe('InputError');
      else expect(outcome.warnings).toHaveLength(1);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('an earlier recording is kept, and any other file is left alone', async () => {
  const fleet = writeFleet(2);
  const { file } = await record(fleet, { solver: 'grp' });
  await record(fleet, { file });
  expect([(await replay(`${file}.1`)).solver, (await replay(file)).solver]).toEqual(['grp', 'newton']);
  const data = join(dirname(fleet), 'points.csv');
  await expect(record(fleet, { file: data })).rejects.toThrow('it exists, and is not a recording');
  expect(readFileSync(data, 'utf8')).toMatch(/^node,u,y/);
});

test.runIf(process.platform === 'linux')('a full disk stops the recording and not the node', async () => {
  const fleet = writeFleet(2);
  const { x, fault } = await record(fleet, { file: '/dev/full' });
  expect(fault).toContain('has stopped: ENOSPC');
  expect(x).toEqual((await record(fleet)).x);
});

test('a recording of release 0.1.0 shows all the inputs that that release shows, though the run departs', async () => {
  const lines = [];
  const print = (line) => lines.push(line);
  const { identical, warnings } = await replay('test/golden/release-1/recording.cbor', { print });
  expect([identical, warnings]).toEqual([false, []]);
  expect(lines.filter((line) => /^ +departs/.test(line))).toHaveLength(1);
  const released = readFileSync('test/golden/release-1/recording-steps.txt', 'utf8').trimEnd().split('\n');
  expect(lines.filter((line) => /^ +\d/.test(line))).toEqual(released);
});

test('the golden file of version 1 is read and replayed, and a later version is named', async () => {
  const golden = 'test/golden/recording-1.cbor';
  const { header, steps } = readRecording(golden);
  expect(header).toMatchObject({ fleet: 'lab', ids: ['1'], variables: ['u', 'intercept'], seed: 'golden' });
  expect([...steps].map(([input]) => input)).toEqual([
    ['resume', 0, Float64Array.of(0.5, -0.5)],
    ['sample', 0, Float64Array.of(1, 3)],
    ['sample', 0, Float64Array.of(2, 5)],
    ['reveal', 0, Float64Array.of(1, 0, 10)],
    ['suspect', 0, 1],
    ['tick', 2 ** 40],
    ['receive', 2 ** 40, Uint8Array.of(1, 2, 3)],
  ]);
  // Frames and timers may change between releases, but an old plan must still make an agent.
  expect((await replay(golden)).inputs).toBeGreaterThanOrEqual(5);

  const later = scratch()('later.cbor');
  rewrite(later, [{ ...itemsOf(golden)[0], version: 2 }]);
  expect(() => readRecording(later)).toThrow('it has format version 2, and this program reads 1');
});
