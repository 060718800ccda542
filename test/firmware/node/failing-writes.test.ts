import { execFileSync, spawnSync } from 'node:child_process';
import {
  closeSync,
  constants,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  rmSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { plugCable } from '../../../firmware/links/serial/virtual-cable.ts';
import { listenTo, startAedes } from '../../support/brokers.ts';
import { writeFleet } from '../../support/line-fleet.ts';
import { eventually, MOTEWISE, startMotewise, startProgram } from '../../support/processes.ts';
import { needs } from '../../support/programs.ts';
import { scratch } from '../../support/scratch.ts';

const { O_NOCTTY, O_NONBLOCK, O_RDONLY, O_WRONLY } = constants;
const canMount = spawnSync('unshare', ['-rm', 'true']).status === 0;

/** Starts a node that estimates a level, as "$@" of a shell script, and follows it on a broker. */
async function startLevelNode(script, flags, wrapper = []) {
  const { url } = await startAedes();
  const { latest } = await listenTo(url);
  const problem = { data: undefined, owner: undefined, features: [] };
  const file = writeFleet(1, { problem, samples: { every: 1, window: 1 } });
  const command = [process.execPath, MOTEWISE, 'node', file, '--id', '1', '--mqtt', url, ...flags];
  const [program, ...args] = [...wrapper, 'sh', '-c', script, 'sh', ...command];
  const node = startProgram(program, args);
  const state = () => JSON.parse(latest['motewise/lab/1/state']);
  return Object.assign(node, {
    async solves(y) {
      node.child.stdin.write(`{"y": ${y}}\n`);
      await eventually(() => expect(state().x[0]).toBeCloseTo(y));
    },
    hasFaults: (...patterns) =>
      eventually(() =>
        expect(state().faults).toEqual(patterns.map((pattern) => expect.stringMatching(pattern))),
      ),
  });
}

function fill(path) {
  const descriptor = openSync(path, O_WRONLY | O_NONBLOCK | O_NOCTTY);
  const writeForEver = () => {
    for (;;) writeSync(descriptor, '\n'.repeat(512));
  };
  expect(writeForEver).toThrow(/EAGAIN|ENOSPC/);
  closeSync(descriptor);
}

function readWaiting(descriptor) {
  const bytes = Buffer.alloc(2 ** 17);
  return bytes.toString('utf8', 0, readSync(descriptor, bytes));
}

needs('mkfifo')('a node outlives a reader that stalls and then leaves, and serves the next', async () => {
  const pipe = scratch()('pipe');
  execFileSync('mkfifo', [pipe]);
  const first = openSync(pipe, O_RDONLY | O_NONBLOCK);
  const node = await startLevelNode(`exec "$@" >'${pipe}'`, ['--json']);
  await node.solves(1);
  fill(pipe);
  await node.solves(2);
  await node.hasFaults(/standard output: its reader has stopped reading/);
  closeSync(first);
  await node.hasFaults(/standard output: it has no reader/);
  await node.solves(3);

  const second = openSync(pipe, O_RDONLY | O_NONBLOCK);
  onTestFinished(() => closeSync(second));
  let text = readWaiting(second);
  await node.hasFaults();
  text += readWaiting(second);
  const levels = text
    .split('\n')
    .filter(Boolean)
    .map((line) => Math.round(JSON.parse(line).x[0]));
  expect(levels).toEqual(expect.arrayContaining([2, 3]));
  fill(pipe);
  expect(await node.stop()).toBe(0);
  expect(node.stderr.match(/standard output/g)).toHaveLength(3);
});

needs('socat')('a node solves on while its terminal is stopped, and after it has gone', async () => {
  const path = scratch();
  const cable = await plugCable(path('terminal'), path('screen'));
  onTestFinished(() => cable.unplug());
  const node = await startLevelNode(`exec "$@" >'${path('terminal')}' 2>&1`, ['--json']);
  await node.solves(1);
  execFileSync('stty', ['-F', path('terminal'), 'ixon']);
  const keyboard = openSync(path('screen'), O_WRONLY | O_NOCTTY);
  writeSync(keyboard, '\x13');
  closeSync(keyboard);
  for (const y of [2, 3]) await node.solves(y);
  await node.hasFaults(/standard output: its reader has stopped/, /standard error: its reader has stopped/);
  await cable.unplug();
  await node.hasFaults(/standard output: EIO/, /standard error: EIO/);
  await node.solves(4);
  expect(await node.stop()).toBe(0);
});

test.runIf(canMount)(
  'checkpoints and the recording recover from a disk that is read-only, then full',
  async () => {
    const path = scratch();
    const card = path('');
    const mount = `mount -t tmpfs -o size=256k card '${card}' && cd '${card}' && mkdir state && echo junk >state/node-1.0.cbor`;
    const script = `${mount} && mount -o remount,ro '${card}' && exec "$@"`;
    const node = await startLevelNode(
      script,
      ['--state', 'state', '--record', 'run.cbor'],
      ['unshare', '-rm'],
    );
    await node.solves(1);
    await node.hasFaults(/recording .*EROFS/, /checkpoint .*EROFS/);

    const inside = (name) => `/proc/${node.child.pid}/cwd/${name}`;
    const enter = ['--target', `${node.child.pid}`, '--user', '--mount', '--preserve-credentials'];
    execFileSync('nsenter', [...enter, 'mount', '-o', 'remount,rw', card]);
    await node.hasFaults(/node-1.0.cbor is damaged/);
    expect(readFileSync(inside('state/node-1.0.cbor.unused.1'), 'utf8')).toBe('junk\n');

    writeFileSync(inside('ballast'), '');
    fill(inside('ballast'));
    node.child.stdin.write('{"y": 5}\n'.repeat(300));
    await node.solves(2);
    await node.hasFaults(/recording .*ENOSPC/, /checkpoint .*ENOSPC/);
    expect(readdirSync(inside('state'))).not.toContain('node-1.draft');
    rmSync(inside('ballast'));
    await node.hasFaults(/is damaged/);

    writeFileSync(path('copy.cbor'), readFileSync(inside('run.cbor')));
    const replay = startMotewise(['replay', path('copy.cbor'), '--json']);
    expect(await replay.ended).toBe(0);
    expect(JSON.parse(replay.stdout)).toMatchObject({ identical: true, x: [expect.closeTo(2)] });
    expect(node.stderr.match(/cannot write a checkpoint|checkpoints are being written/g)).toHaveLength(4);
    expect(node.stderr.match(/recording to/g)).toHaveLength(4);
  },
);

test.runIf(process.platform === 'linux')(
  'a full disk under the log is reported on standard output',
  async () => {
    const node = await startLevelNode('exec "$@" 2>/dev/full', []);
    await node.solves(1);
    await node.hasFaults(/standard error: ENOSPC/);
    expect(node.stdout.match(/cannot write to standard error: ENOSPC/g)).toHaveLength(1);
    expect(await node.stop()).toBe(0);
  },
);
