import * as library from 'motewise';
import { InputError, loadScenario } from 'motewise';
import { expect, test } from 'vitest';
import { optimumOf, pointsOf, relativeError, writeFleet } from '../support/line-fleet.ts';

/** Runs agents over a link that loses every third frame, until `untilMs`. */
function runAgents(scenario, optionsOf = () => ({}), untilMs = 20_000, prepare = () => {}) {
  let now = 0;
  let frames = 0;
  const send = (to, frame) => ++frames % 3 === 0 || agents.get(to).receive(now, frame);
  const agents = new Map(
    scenario.ids.map((id) => [id, scenario.createAgent(id, { send, seed: 'test', ...optionsOf(id) })]),
  );
  for (const [id, agent] of agents) prepare(agent, id);
  for (; now < untilMs; now += 5)
    for (const agent of agents.values()) if (agent.nextWake() <= now) agent.tick(now);
  return [...agents.values()];
}

test('the package exports these names and no others', () => {
  expect(Object.keys(library).sort()).toEqual(['InputError', 'loadScenario']);
});

test('a program simulates a file, or an object of the same shape', async () => {
  const result = (await loadScenario(writeFleet(3))).simulate({ seed: 4 });
  expect(result).toMatchObject({ status: 'converged', seed: 4, variables: ['u', 'intercept'] });
  expect(relativeError(result.nodes[0].x, optimumOf(1, 2, 3))).toBeLessThan(1e-8);

  const problem = { kind: 'feasibility', variables: 1, constraints: [{ kind: 'hyperplane', a: [2], b: 3 }] };
  const scenario = await loadScenario({ problem, network: { topology: 'line', nodes: 2 } });
  expect(scenario.simulate().nodes[1].x[0]).toBeCloseTo(1.5, 9);
});

test('agents solve over a link of their own, and one with another key is left out', async () => {
  const scenario = await loadScenario(writeFleet(3));
  for (const { status, members, x } of runAgents(scenario)) {
    expect([status, members]).toEqual(['converged', 3]);
    expect(relativeError(x, optimumOf(1, 2, 3))).toBeLessThan(1e-8);
  }
  const [first] = runAgents(scenario, (id) => ({ key: (id === '3' ? 'b' : 'a').repeat(32) }));
  expect([first.status, first.members]).toEqual(['partial', 2]);
  expect(relativeError(first.x, optimumOf(1, 2))).toBeLessThan(1e-8);
});

test('agents take rows from the program', async () => {
  const file = writeFleet(2, {
    problem: { data: undefined, owner: undefined },
    samples: { every: 1, window: 6 },
  });
  const [first] = runAgents(await loadScenario(file), undefined, undefined, (agent, id) => {
    for (const [u, y] of pointsOf(Number(id))) expect(agent.addSample(0, [u], y)).toBe(true);
    expect(agent.addSample(0, [Number.NaN], 1)).toBe(false);
  });
  expect(relativeError(first.x, optimumOf(1, 2))).toBeLessThan(1e-8);
});

test('misuse throws an InputError that names the cause', async () => {
  await expect(loadScenario('absent.yaml')).rejects.toThrow(InputError);
  const scenario = await loadScenario(writeFleet(2), { only: '1' });
  const agent = scenario.createAgent('1', { send() {} });
  expect(() => scenario.createAgent('7', { send() {} })).toThrow('no node "7"');
  expect(() => scenario.simulate()).toThrow('only the rows of node "1"');
  expect(() => agent.tick(Number.NaN)).toThrow('milliseconds');
  expect(() => agent.addSample(0, [1], 1)).toThrow('"samples"');
  expect(() => agent.reveal(0, [1, 1], 1)).toThrow('problem.revealed');
});
