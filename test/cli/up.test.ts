import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { SOLVERS } from '../../src/solvers/names.ts';
import { listenTo, startMosquitto } from '../support/brokers.ts';
import { lineThrough, optimumOf, pointsOf, relativeError, writeFleet } from '../support/line-fleet.ts';
import { eventually, startMotewise } from '../support/processes.ts';
import { needs } from '../support/programs.ts';
import { scratch } from '../support/scratch.ts';

const NEVER_ENDS = { network: { events: [{ at: 3600, heal: true }] } };

async function up(file, ...flags) {
  const run = startMotewise(['up', file, '--json', ...flags]);
  const code = await run.ended;
  return { code, ...JSON.parse(run.stdout) };
}

function expectAnswer({ status, nodes }, optimum, tolerance = 1e-7) {
  expect(status).toBe('converged');
  for (const { x } of nodes.filter((node) => node.up))
    expect(relativeError(x, optimum)).toBeLessThan(tolerance);
}

/** The live processes that have inherited this temporary folder, however they were started. */
function processesUsing(folder) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return /^\d+$/.test(pid) && readFileSync(`/proc/${pid}/environ`, 'latin1').includes(`TMPDIR=${folder}`);
    } catch {
      return false;
    }
  });
}

test.each(SOLVERS.filter((name) => name !== 'epoch'))(
  '%s finds the optimum on real processes',
  async (solver) => {
    const file = writeFleet(2, {
      network: { period: 0.01, delay: { min: 0, max: 0.001 } },
      stop: { tolerance: 0.02 },
    });
    const result = await up(file, '--solver', solver);
    expect(result).toMatchObject({ code: 0, solver });
    expectAnswer(result, optimumOf(1, 2), 0.02);
  },
);

test('real processes boot late, and pace themselves to a radio', async () => {
  const network = { start: { min: 0.3, max: 0.6 }, radio: { kind: 'uart', bitRate: 100_000 } };
  const result = await up(writeFleet(2, { network }));
  expectAnswer(result, optimumOf(1, 2));
  expect(result.time).toBeGreaterThan(0.3);
  expect(result.airtime).toBeCloseTo((result.bytes + 3 * result.frames) / 10_000, 9);
});

test('epoch separates two points at the widest margin on real processes', async () => {
  const data = scratch()('labels.csv');
  writeFileSync(data, 'node,u,y\n1,2,1\n2,-2,-1\n');
  const sections = { problem: { loss: 'hinge', data }, network: { delay: 0 }, solver: { name: 'epoch' } };
  const result = await up(writeFleet(2, sections));
  expect(result).toMatchObject({ code: 0, status: 'budget' });
  for (const { x } of result.nodes) expect(relativeError(x, [0.5, 0])).toBeLessThan(0.02);
});

needs('mosquitto')('every frame that a fleet sends through Mosquitto is counted', async () => {
  const { url } = await startMosquitto();
  const { messages, latest } = await listenTo(url);
  const result = await up(writeFleet(3), '--mqtt', url);
  expectAnswer(result, optimumOf(1, 2, 3));
  await eventually(() => expect(Object.values(latest).filter((text) => text === 'offline')).toHaveLength(3));
  const seen = messages.filter(({ topic }) => topic.includes('/inbox/')).length;
  // A few more go out between the verdict and the stop.
  expect(result.frames).toBeGreaterThan(seen / 2);
  expect(result.frames).toBeLessThanOrEqual(seen + 4);
});

needs('socat')('a signed fleet on serial cables survives loss, duplicates and damage', async () => {
  const key = scratch()('fleet.key');
  writeFileSync(key, 'a key for the whole fleet');
  const file = writeFleet(3, { network: { drop: 0.2, duplicate: 0.2, corrupt: 0.1, mtu: 57 } });
  const result = await up(file, '--link', 'serial', '--key-file', key);
  expectAnswer(result, optimumOf(1, 2, 3));
  expect(result.bytes / result.frames).toBeLessThanOrEqual(57);
});

test('after crashes and a restart, the nodes that are up hold their own optimum', async () => {
  const events = [
    { at: 0.2, crash: 1 },
    { at: 0.2, crash: 3 },
    { at: 0.4, restart: 1 },
  ];
  const result = await up(writeFleet(3, { network: { events } }));
  expect(result.nodes.map((node) => node.up)).toEqual([true, true, false]);
  expect(result.nodes[2].frames).toBeGreaterThan(0);
  expectAnswer(result, optimumOf(1, 2));
});

test('a cut holds for a node that restarts, and the run ends partitioned', async () => {
  const events = [
    { at: 0.1, cut: [[1, 2]] },
    { at: 0.2, restart: 1 },
  ];
  const { code, status, nodes } = await up(writeFleet(2, { network: { events, period: 0.005 } }));
  expect([code, status]).toEqual([1, 'partitioned']);
  for (const id of [1, 2]) expect(relativeError(nodes[id - 1].x, optimumOf(id))).toBeLessThan(1e-7);
});

test('a replay of samples ends at the optimum of the last windows', async () => {
  const result = await up(writeFleet(2, { samples: { every: 0.1, window: 3 } }));
  expectAnswer(result, lineThrough([1, 2].flatMap((node) => pointsOf(node).slice(-3))));
  expect(result.tracking.worst).toBeGreaterThanOrEqual(result.tracking.mean);
});

test('a custom module runs in each process, and its failure ends the run with its words', async () => {
  const problem = {
    kind: 'custom',
    module: 'cost.mjs',
    loss: undefined,
    data: undefined,
    owner: undefined,
    features: undefined,
    target: undefined,
  };
  const file = writeFleet(2, { problem });
  writeFileSync(
    join(dirname(file), 'cost.mjs'),
    `const broken = () => { throw new Error('the cost is broken'); };
     const cost = { quadratic: true, evaluate: broken, gradientInto: broken, curvatureInto: broken, curvatureRangeInto: broken };
     export default () => ({ variables: ['level'], cost });`,
  );
  const run = startMotewise(['up', file]);
  expect(await run.ended).toBe(1);
  expect(run.stderr).toMatch(/node \d failed: .*the cost is broken/);
});

test('--web serves the fleet after the result, until Ctrl-C', async () => {
  const run = startMotewise(['up', writeFleet(2), '--web', '--json']);
  await eventually(() => expect(JSON.parse(run.stdout).status).toBe('converged'));
  const [url] = run.stderr.match(/http:\/\/127\.0\.0\.1:\S+/);
  expect(await (await fetch(url)).text()).toContain('<html');
  expect(await run.stop('SIGINT')).toBe(0);
});

for (const [ending, end, code] of [
  ['Ctrl-C', (pid) => process.kill(-pid, 'SIGINT'), 130],
  ['kill -9', (pid) => process.kill(pid, 'SIGKILL'), 'SIGKILL'],
]) {
  (process.platform === 'linux' ? needs('socat') : test.skip)(
    `${ending} leaves no process behind`,
    async () => {
      const folder = scratch()('');
      const options = { detached: true, env: { ...process.env, TMPDIR: folder } };
      const run = startMotewise(['up', writeFleet(2, NEVER_ENDS), '--link', 'serial'], options);
      // The command, two nodes, socat and the shell that keeps it.
      await eventually(() => expect(processesUsing(folder)).toHaveLength(5));
      end(run.child.pid);
      expect(await run.ended).toBe(code);
      await eventually(() => expect(processesUsing(folder)).toEqual([]));
    },
  );
}

test('a fleet too large for one machine is refused before anything starts', async () => {
  const run = startMotewise(['up', writeFleet(300)]);
  expect(await run.ended).toBe(2);
  expect(run.stderr).toContain('Use "motewise sim"');
});
