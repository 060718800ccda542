import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Simulation } from '../../sim/engine/simulation.ts';
import { simulate } from '../../sim/simulate.ts';
import { loadScenario, resolveScenario } from '../../src/scenario/load-scenario.ts';
import { optimumOf, pointsOf, relativeError, writeFleet } from '../support/line-fleet.ts';

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

function openFleet(count, network = {}, sections = {}) {
  return writeFleet(count, {
    ...sections,
    network: { open: true, topology: undefined, period: undefined, ...network },
  });
}

function expectAnswer(result, members, optimum = optimumOf(...members)) {
  expect(result).toMatchObject({ status: 'converged', members: members.map(String) });
  for (const { x } of result.nodes.filter(({ up }) => up))
    expect(relativeError(x, optimum)).toBeLessThan(1e-7);
}

test('100 nodes that know nothing of each other agree within 10 s, on a shallow tree', async () => {
  const simulation = new Simulation(await loadScenario(openFleet(100, { drop: 0.1 })), { seed: 1 });
  simulation.advance(10_000);
  expectAnswer(simulation.result(), range(1, 100));
  const views = simulation.views();
  const depthOf = (node) => (node < 0 ? -1 : 1 + depthOf(views[node].parent));
  expect(Math.max(...range(0, 99).map(depthOf))).toBeLessThan(20);
});

test('a join and a leave are each in every answer within 10 s, and the status is converged', async () => {
  const events = [
    { at: 20, join: 9 },
    { at: 40, leave: 2 },
    { at: 50, heal: true },
  ];
  const simulation = new Simulation(await loadScenario(openFleet(9, { events })), { seed: 1 });
  for (const [atMs, members] of [
    [10_000, range(1, 8)],
    [30_000, range(1, 9)],
    [49_999, [1, ...range(3, 9)]],
  ]) {
    simulation.advance(atMs);
    const views = simulation.views().filter(({ up }) => up);
    expect(views.map((view) => `${view.status} ${view.members}`)).toEqual(
      members.map(() => `converged ${members.length}`),
    );
    for (const { x } of views) expect(relativeError(x, optimumOf(...members))).toBeLessThan(1e-7);
  }
});

test('two fleets solve apart, and together once they meet', async () => {
  const split = { at: 0, split: range(1, 10) };
  const apart = simulate(await loadScenario(openFleet(25, { events: [split] })), {});
  expect(apart.status).toBe('partitioned');
  expect(relativeError(apart.nodes[0].x, optimumOf(...range(1, 10)))).toBeLessThan(1e-7);
  const met = simulate(await loadScenario(openFleet(25, { events: [split, { at: 60, heal: true }] })), {});
  expectAnswer(met, range(1, 25));
});

test('the few that outlive a crash of most find each other', async () => {
  const events = range(4, 40).map((crash) => ({ at: 10, crash }));
  expectAnswer(simulate(await loadScenario(openFleet(40, { events })), {}), [1, 2, 3]);
});

test.each(['newton', 'lbfgs'])(
  'under %s the ridge counts once, however many members there are',
  async (solver) => {
    const l2 = 30;
    for (const members of [[1], [1, 2, 3, 4, 5]]) {
      const points = members.flatMap((node) => pointsOf(node));
      const sum = (term) => points.reduce((total, point) => total + term(point), 0);
      const slope = sum(([u, y]) => u * y) / (sum(([u]) => u * u) + l2);
      const events = range(members.length + 1, 7).map((leave) => ({ at: 5, leave }));
      const file = openFleet(7, { events }, { problem: { l2, intercept: false }, solver });
      const result = simulate(await loadScenario(file), {});
      expectAnswer(result, members, [slope]);
      expect(result.objective).toBeCloseTo((sum(([u, y]) => (y - slope * u) ** 2) + l2 * slope ** 2) / 2, 6);
    }
  },
);

test.each([{ loss: 'squared' }, { loss: 'huber' }, { offsets: true }])(
  'with %j and a ridge, the answer and its standard errors are those of a fleet with a roster',
  async (keys) => {
    const problem = { ...keys, l2: 5, statistics: true };
    const [open, listed] = await Promise.all(
      [openFleet(5, {}, { problem }), writeFleet(5, { problem })].map(async (file) =>
        simulate(await loadScenario(file), {}),
      ),
    );
    expect(relativeError(open.nodes[0].x, listed.nodes[0].x)).toBeLessThan(1e-7);
    expect(relativeError(open.statistics.standardErrors, listed.statistics.standardErrors)).toBeLessThan(
      1e-6,
    );
  },
);

test('the nodes whose constraints conflict are named', async () => {
  const constraints = [
    { kind: 'halfspace', a: [1, 0], b: -1, nodes: [2] },
    { kind: 'halfspace', a: [-1, 0], b: -1, nodes: [4] },
  ];
  const { message } = simulate(await loadScenario(openFleet(5, {}, { problem: { constraints } })), {});
  expect(message).toContain('those of nodes 2 and 4 contradict');
});

test('with no list of nodes, the data names them, and a device takes only its own rows', async () => {
  const file = openFleet(3, { nodes: undefined });
  expectAnswer(simulate(await loadScenario(file), {}), [1, 2, 3]);
  const [device] = (await loadScenario(file, { only: '2' })).plans;
  expect([...device.problem.cost.rows.targets]).toEqual(pointsOf(2).map(([, y]) => y));

  const perNode = openFleet(
    1,
    { nodes: undefined },
    { problem: { data: 'of-{node}.csv', owner: undefined } },
  );
  for (const node of [4, 10])
    writeFileSync(join(dirname(perNode), `of-${node}.csv`), `u,y\n${pointsOf(node).join('\n')}\n`);
  const whole = await loadScenario(perNode);
  expectAnswer(simulate(whole, {}), [4, 10]);
  expect((await loadScenario(perNode, { only: '10' })).plans).toEqual([whole.plans[1]]);
});

test('the example adds a node and drops another', async () => {
  const result = simulate(await loadScenario('examples/open/fleet.yaml'), {});
  expect(result).toMatchObject({ status: 'converged', members: ['east', 'north', 'west'] });
  expect(result.nodes[0].x[1]).toBeCloseTo(2.5, 0);
});

test.each([
  [{}, { solver: 'grp' }, /grp needs a fixed roster: .*number of nodes/],
  [{ topology: 'ring' }, {}, /network\.topology: .*choose their own links/],
  [{ radio: { kind: 'lora', spreadingFactor: 7 } }, {}, /network\.radio: .*fixed roster/],
  [{}, { problem: { features: undefined, target: undefined, owner: undefined } }, /problem\.width/],
  [{ nodes: ['mote-25570', 'mote-26478'] }, {}, /"mote-25570" and "mote-26478" hash to one address/],
  [{ open: false, topology: 'line', events: [{ at: 1, join: 2 }] }, {}, /only an open fleet.*network\.open/],
])('%j %j is refused with the reason', async (network, sections, reason) => {
  await expect(loadScenario(openFleet(3, network, sections))).rejects.toThrow(reason);
});

test('control is refused with the reason', async () => {
  const overrides = { network: { open: true, topology: undefined } };
  await expect(loadScenario('examples/control/fleet.yaml', { overrides })).rejects.toThrow(
    /control deals.*fixed roster/,
  );
});

test('a shared limit is refused with the reason', async () => {
  const problem = { kind: 'share', rate: { upper: 32 }, limits: [{ name: 'main', upper: 40 }] };
  const loading = resolveScenario({ problem, network: { open: true } }, { file: 'fleet.yaml' });
  await expect(loading).rejects.toThrow(/majority.*fixed roster/);
});
