import { expect, test } from 'vitest';
import { loadScenario } from '../../library/index.ts';
import { startProgram } from '../support/processes.ts';

test('the example finds the nearest point of a disc that is revealed one tangent at a time', async () => {
  const example = startProgram(process.execPath, ['examples/papers/revealed.mjs']);
  expect(await example.ended).toBe(0);
  const points = [...example.stdout.matchAll(/: (\S+), (\S+)/g)];
  expect(points).toHaveLength(3);
  for (const [, x, y] of points) expect(Math.hypot(x - 0.6, y - 0.8)).toBeLessThan(0.03);
});

test('one constraint that one node learns late moves the whole fleet to the new optimum', async () => {
  const scenario = await loadScenario('examples/papers/revealed.yaml');
  let now = 0;
  const send = (to, frame) => agents[to - 1].receive(now, frame);
  const agents = scenario.ids.map((id) => scenario.createAgent(id, { send, seed: 'test' }));
  const runUntil = (endMs) => {
    for (; now < endMs; now += 20) for (const agent of agents) agent.tick(now);
  };
  runUntil(100_000);
  // Nearest (3, 4) under this is (1, 2); the next constraint takes its place, and gives (3, 1).
  for (const [a, b, optimum] of [
    [[1, 1], 3, [1, 2]],
    [[0, 1], 1, [3, 1]],
  ]) {
    agents[1].reveal(now, a, b);
    runUntil(now + 100_000);
    for (const { x } of agents) expect(Math.hypot(x[0] - optimum[0], x[1] - optimum[1])).toBeLessThan(0.03);
  }
});
