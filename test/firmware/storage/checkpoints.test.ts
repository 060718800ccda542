import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CheckpointFiles } from '../../../firmware/storage/checkpoint-files.ts';
import { keepCheckpoints } from '../../../firmware/storage/checkpoints.ts';
import { unseal } from '../../../firmware/storage/sealed-cbor.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { createAgent } from '../../../src/solvers/create-agent.ts';
import { lineThrough, pointsOf, relativeError } from '../../support/line-fleet.ts';
import { eventually, startNode } from '../../support/processes.ts';
import { scratch } from '../../support/scratch.ts';
import { writeLiveFleet } from '../sensors/sampling.ts';

async function boot(directory, fleet) {
  const scenario = await loadScenario(writeLiveFleet(fleet), { only: '1' });
  const agent = createAgent(scenario.plans[0], { seed: 'boot', send() {} });
  const keeper = await keepCheckpoints({ directory, scenario, index: 0, agent, log() {} });
  onTestFinished(() => keeper.close());
  return { agent, keeper };
}

function targetsOf(agent) {
  agent.tick(0);
  return [...agent.problem.window.rows().targets];
}

async function withRows(targets) {
  const directory = scratch()('state');
  const { agent, keeper } = await boot(directory);
  for (const target of targets) agent.addSample(0, [target], target);
  await keeper.close();
  return directory;
}

test('a node that is killed comes back with its window, and goes on from it', async () => {
  const at = scratch();
  const file = writeLiveFleet({ samples: { window: 5 } });
  const points = pointsOf(1, 8);
  const start = (rows) => {
    const node = startNode(file, '1', ['--state', at('state')]);
    node.child.stdin.write(['u,y', ...rows, ''].join('\n'));
    return node;
  };
  const untilFitted = (node, rows) =>
    eventually(() => expect(relativeError(node.state().x, lineThrough(rows))).toBeLessThan(1e-7));

  const first = start(points.slice(0, 6));
  await eventually(() => expect(existsSync(at('state/node-1.0.cbor'))).toBe(true));
  await first.stop('SIGKILL');
  const second = start(points.slice(6));
  await untilFitted(second, points.slice(3));
  expect(await second.stop()).toBe(0);

  writeFileSync(at('state/node-1.0.cbor'), 'worn out');
  const third = start([]);
  await untilFitted(third, points.slice(3));
  expect(third.state().faults.join()).toMatch(/node-1\.0\.cbor is damaged; it is kept as /);
  expect(readFileSync(at('state/node-1.0.cbor.unused.1'), 'utf8')).toBe('worn out');
});

test('a range that was added since keeps the stored rows outside it out of the window', async () => {
  const fleet = { problem: { valid: { u: [2, 100], y: [0, 10] } } };
  expect(targetsOf((await boot(await withRows([1, 2, 99, 4]), fleet)).agent)).toEqual([2, 4]);
});

test('rows that no solve has seen yet are saved too', async () => {
  expect(targetsOf((await boot(await withRows([1, 2, 3, 4, 5]))).agent)).toEqual([2, 3, 4, 5]);
});

test('a smaller window keeps the newest rows, under another solver too', async () => {
  const changed = { samples: { window: 2 }, solver: { name: 'lbfgs' } };
  expect(targetsOf((await boot(await withRows([1, 2, 3]), changed)).agent)).toEqual([2, 3]);
});

test.each([
  { problem: { features: ['v'] } },
  { problem: { target: 'z' } },
  { problem: { loss: 'logistic', l2: 1 } },
  { samples: { columns: { u: { pin: 'A0', scale: 10 } } } },
])('old rows are not mixed into %j', async (changed) => {
  const { agent, keeper } = await boot(await withRows([1, 2]), changed);
  expect(targetsOf(agent)).toEqual([]);
  expect(keeper.fault).toContain('is for other variables or sensors');
});

test('the estimate is resumed, unless it had run away', async () => {
  const directory = scratch()('state');
  const after = async (x) => {
    const { agent, keeper } = await boot(directory);
    agent.standing.x.set(x);
    await keeper.close();
    return [...(await boot(directory)).agent.standing.x];
  };
  expect(await after([0.1, -7])).toEqual([0.1, -7]);
  expect(await after([Number.NaN, 1])).toEqual([0, 0]);
});

test('a day of new rows takes about 144 writes, and a day without takes none', async () => {
  const save = vi.spyOn(CheckpointFiles.prototype, 'save').mockResolvedValue();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => {
    vi.useRealTimers();
    save.mockRestore();
  });
  const { agent } = await boot(scratch()('state'));
  await vi.advanceTimersByTimeAsync(86_400_000);
  expect(save).not.toHaveBeenCalled();
  for (let minute = 0; minute < 1440; minute++) {
    agent.addSample(0, [minute], minute);
    await vi.advanceTimersByTimeAsync(60_000);
  }
  expect(save.mock.calls.length).toBeGreaterThanOrEqual(144);
  expect(save.mock.calls.length).toBeLessThanOrEqual(144 + 10);
});

test('a write that fails is reported, and made good later', async () => {
  const at = scratch();
  const { agent, keeper } = await boot(at('.'));
  mkdirSync(at('node-1.draft'));
  agent.addSample(0, [1], 2);
  await keeper.close();
  expect(keeper.fault).toContain('cannot write a checkpoint');
  rmSync(at('node-1.draft'), { recursive: true });
  await keeper.close();
  expect(keeper.fault).toBeUndefined();
  expect(readdirSync(at('.'))).toEqual(['node-1.0.cbor']);
  expect(unseal(readFileSync(at('node-1.0.cbor'))).value.targets).toEqual(Float64Array.of(2));
});

test('a --state that is a file is bad input', async () => {
  const file = writeLiveFleet();
  await expect(boot(file)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringContaining(file),
  });
});
