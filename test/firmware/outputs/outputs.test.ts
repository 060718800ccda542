import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, load } from '../../scenario/files.ts';
import { listenTo, startAedes, startMosquitto } from '../../support/brokers.ts';
import { plugArduino } from '../../support/firmata.ts';
import { eventually, startMotewise, startNode } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

/** A tank that should hold 4, so the one input of the plan is 4 less the level. */
function tank(outputs, loop = {}, problem = {}) {
  return {
    problem: {
      kind: 'control',
      A: 1,
      B: 1,
      initial: 0,
      horizon: 1,
      states: 'level',
      targets: { a: 4 },
      ...problem,
      loop: { node: 'a', every: 600, safe: -1, ...loop },
    },
    network: { topology: 'line', nodes: ['a'] },
    outputs,
  };
}

const fileOf = (scenario) => `${folderWith({ 'fleet.yaml': scenario })}/fleet.yaml`;
const VALVE = { kind: 'mqtt', topic: 'valve/{node}/set', payload: '{"flow":{value}}', step: 0.5 };

async function startValve(url, { every = 0, options = {} } = {}) {
  const { messages } = await listenTo(url, 'valve/#');
  const flows = () => messages.map(({ payload }) => JSON.parse(payload).flow);
  const node = startNode(fileOf(tank([{ ...VALVE, every }])), 'a', ['--mqtt', url], options);
  await eventually(() => expect(flows()[0]).toBe(-1));
  node.child.stdin.write('{"level": 1.4}\n');
  await eventually(() => expect(flows()).toContain(2.5));
  return { node, flows };
}

test('a command is repeated, never retained, and followed by the fallback at a stop', async () => {
  const { url } = await startAedes();
  const { node, flows } = await startValve(url, { every: 0.05 });
  await eventually(() => expect(flows().slice(-3)).toEqual([2.5, 2.5, 2.5]));
  const { messages } = await listenTo(url, 'valve/#');
  expect(await node.stop('SIGTERM')).toBe(0);
  await eventually(() => expect(flows().at(-1)).toBe(-1));
  expect(messages.filter(({ retain }) => retain)).toEqual([]);
});

needs('mosquitto')('the broker sends the fallback for a node that is killed', async () => {
  const { node, flows } = await startValve((await startMosquitto()).url);
  await node.stop('SIGKILL');
  await eventually(() => expect(flows()).toEqual([-1, 2.5, -1]));
});

test('an error that ends the node sends the fallback first', async () => {
  const fault = scratch()('fault.cjs');
  writeFileSync(fault, "process.on('SIGUSR2', () => { throw new Error('a bug'); });");
  const env = { ...process.env, NODE_OPTIONS: `--require ${fault}` };
  const node = startMotewise(['node', fileOf(tank([{ kind: 'stdout' }])), '--id', 'a'], { env });
  node.child.stdin.write('{"level": 1}\n');
  await eventually(() => expect(node.stdout).toBe('-1\n3\n'));
  expect(await node.stop('SIGUSR2')).toBe(1);
  expect([node.stdout, node.stderr]).toEqual(['-1\n3\n-1\n', expect.stringContaining('a bug')]);
});

test('when measurements stop, the safe input follows; and the recording replays', async () => {
  const record = scratch()('run.cbor');
  const node = startMotewise([
    'node',
    fileOf(tank([{ kind: 'stdout' }], { every: 0.5 })),
    '--id',
    'a',
    '--record',
    record,
  ]);
  await eventually(() => expect(node.stdout).toBe('-1\n'));
  await eventually(() => {
    node.child.stdin.write('{"level": 1}\n');
    expect(node.stdout).toContain('3\n');
  });
  await eventually(() => expect(node.stdout).toMatch(/3\n-1\n$/));
  await node.stop();
  expect(node.stderr).toMatch(
    /leaves the safe input.*applies the safe input, as it has no fresh measurement/s,
  );
  expect(await startMotewise(['replay', record]).ended).toBe(0);
});

test('--dry-run prints each command, and neither sends one nor saves a checkpoint', async () => {
  const { url } = await startAedes();
  const { messages, latest } = await listenTo(url, '#');
  const file = fileOf(tank([VALVE, { kind: 'digital', pin: 8, inverted: true }]));
  const state = scratch()('state');
  const node = startMotewise(['node', file, '--id', 'a', '--mqtt', url, '--state', state, '--dry-run']);
  node.child.stdin.write('{"level": 1}\n');
  await eventually(() =>
    expect(node.stdout).toContain('would publish valve/a/set {"flow":3}\nwould set pin 8 to 0\n'),
  );
  await eventually(() => expect(latest['motewise/fleet/a/availability']).toBe('online'));
  await node.stop();
  await eventually(() => expect(latest['motewise/fleet/a/availability']).toBe('offline'));
  expect(node.stdout).toMatch(/would publish valve\/a\/set {"flow":-1}\nwould set pin 8 to 1\n$/);
  expect(messages.filter(({ topic }) => !topic.startsWith('motewise/'))).toEqual([]);
  expect(existsSync(state)).toBe(false);
});

needs('socat')('an emulated Arduino in the loop brings a tank to its level, and is left safe', async () => {
  const path = scratch()('uno');
  const arduino = await plugArduino(path);
  const outputs = [
    { kind: 'pwm', pin: 9, scale: 100 },
    { kind: 'digital', pin: 8, scale: 100 },
  ];
  const loop = { every: 0.3, safe: 0, columns: { level: { pin: 'A0', scale: 5 / 1024 } } };
  // Half of the level leaks away in a step, so holding 4 takes an input of 2.
  const file = fileOf(
    tank(outputs, loop, { A: 0.5, horizon: 4, constraints: [{ kind: 'box', lower: 0, upper: 2.5 }] }),
  );
  const node = startNode(file, 'a', ['--board', path]);
  let level = 0;
  const levels = [];
  for (let step = 0; step < 4; step++) {
    arduino.set({ analog: 0, volts: level });
    await eventually(() =>
      expect(Math.abs(arduino.pins[9] - 100 * Math.min(2.5, 4 - level / 2))).toBeLessThan(1),
    );
    level = level / 2 + arduino.pins[9] / 100;
    levels.push(level);
  }
  expect(levels).toEqual([2.5, 3.75, 4, 4].map((wanted) => expect.closeTo(wanted, 1)));
  await eventually(() => expect(arduino.pins[8]).toBe(1));
  await node.stop();
  await eventually(() => expect(arduino.pins).toMatchObject({ 8: 0, 9: 0 }));
});

test.each([
  [{ ...VALVE, topic: 'valve/#' }, 'outputs[0].topic: "valve/#" must name one topic'],
  [{ ...VALVE, payload: '{vaule}' }, 'Did you mean "value"?'],
  [{ ...VALVE, payload: { value: '' } }, 'in single quotes'],
  [{ ...VALVE, payload: '{"id":{node},"a":{value}}' }, 'must stand between double quotes'],
  [{ ...VALVE, payload: 'ON' }, 'needs an "off" payload'],
  [{ ...VALVE, input: 2 }, 'there is only 1 input'],
])('%j is refused', async (output, message) => {
  await expect(load(tank([output]))).rejects.toThrow(message);
});

test('a node without outputs loads none of their code', async () => {
  const path = scratch();
  const node = startNode(fileOf(tank([])), 'a', [], { env: { ...process.env, NODE_V8_COVERAGE: path('.') } });
  await eventually(() => expect(node.state().status).toBe('waiting'));
  await node.stop();
  const loaded = readdirSync(path('.'))
    .map((name) => readFileSync(path(name), 'utf8'))
    .join();
  expect(loaded).toContain('/firmware/node/device.js');
  expect(loaded).not.toMatch(/\/firmware\/(outputs|site)\//);
});

test('an output without its broker stops the node before it starts', async () => {
  const node = startMotewise(['node', fileOf(tank([VALVE])), '--id', 'a']);
  expect([await node.ended, node.stderr]).toEqual([2, 'outputs[0]: a topic needs --mqtt URL.\n']);
});
