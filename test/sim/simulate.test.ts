import { expect, test } from 'vitest';
import { Simulation } from '../../sim/engine/simulation.ts';
import { simulate } from '../../sim/simulate.ts';
import { createAgent } from '../../src/solvers/create-agent.ts';
import { errorFrom, loadLevels, runLevels } from '../harness/levels.ts';

const STORM = { drop: 0.2, duplicate: 0.1, corrupt: 0.1, clockDrift: 0.05, events: [{ at: 3, restart: 2 }] };

test.each(['newton', 'grp', 'push'])(
  'under %s a seed fixes the run, whether or not it is observed',
  async (solver) => {
    const scenario = await loadLevels({ solver, network: STORM, stop: { tolerance: 0.02 } });
    const result = simulate(scenario, { seed: 5 });
    expect(simulate(scenario, { seed: 5, observe() {} })).toEqual(result);
    expect(simulate(scenario, { seed: 6 }).nodes).not.toEqual(result.nodes);
  },
);

test("the traffic is what the agents' own counters add up to, lost frames too", async () => {
  const simulation = new Simulation(await loadLevels({ network: { drop: 0.5, duplicate: 0.5 } }), {
    seed: 1,
  });
  simulation.advance(Infinity);
  const sum = (key) => simulation.nodes.reduce((total, { agent }) => total + agent.counters[key], 0);
  expect(simulation.result()).toMatchObject({ frames: sum('frames'), bytes: sum('bytes') });
});

test("a tree solver's run ends at the step in which the last node learns the answer", async () => {
  const settledCounts = [];
  const simulation = new Simulation(await loadLevels({ network: { drop: 0.2 } }), {
    seed: 1,
    watch: () =>
      settledCounts.push(
        simulation.nodes.filter(({ agent }) => agent.standing.status === 'converged').length,
      ),
  });
  simulation.advance(Infinity);
  expect(settledCounts.indexOf(6)).toBe(settledCounts.length - 1);
});

test("a node gossips at its own clock's rate", async () => {
  const stop = { tolerance: 0, time: 300 };
  const begun = async (clockDrift) => {
    const simulation = new Simulation(await loadLevels({ solver: 'grp', network: { clockDrift }, stop }), {
      seed: 1,
    });
    simulation.advance(Infinity);
    return simulation.nodes.map((node) => node.view.iterations / (node.clockAt(300_000) / 100));
  };
  for (const ratio of await begun(0.5)) expect(ratio).toBeCloseTo(1, 0.6);
});

test('snapshots lie on both sides of an event, end with the run, and measure from the living', async () => {
  const seen = [];
  const observe = ({ time, error, optimum, frames }) => seen.push({ time, error, level: optimum[0], frames });
  const result = await runLevels({ network: { events: [{ at: 50, crash: 6 }] } }, { observe });
  expect(seen.find(({ time }) => time === 49.999)).toMatchObject({
    error: expect.closeTo(0, 8),
    level: expect.closeTo(91 / 6, 8),
  });
  expect(seen.find(({ time }) => time === 50)).toMatchObject({
    error: expect.closeTo(91 / 66 - 1, 8),
    level: expect.closeTo(11, 8),
  });
  expect(seen.at(-1)).toMatchObject({ time: result.time, frames: result.frames });
  expect(seen.length).toBeLessThan(500);
});

/** Every node reads 1, 2, …, 20, plus its own number. */
const RAMP = `node,level\n${Array.from({ length: 120 }, (_, i) => `${(i % 6) + 1},${Math.floor(i / 6) + (i % 6) + 2}\n`).join('')}`;

test('a replay ends on the last windows, and a fleet that keeps up has no tracking error', async () => {
  const result = await runLevels({ table: RAMP, samples: { every: 60, window: 3 } });
  expect(result.status).toBe('converged');
  expect(result.time).toBeGreaterThanOrEqual(19 * 60);
  expect(errorFrom(19 + 3.5, result)).toBeLessThan(1e-8);
  expect(result.tracking.worst).toBeLessThan(1e-8);
});

test('a fleet that hears nothing before the rows end reports its tracking error', async () => {
  const result = await runLevels({
    table: RAMP,
    samples: { every: 0.001, window: 3 },
    network: { delay: 1 },
  });
  expect(errorFrom(19 + 3.5, result)).toBeLessThan(1e-8);
  expect(result.tracking.mean).toBeGreaterThan(0.1);
});

test('a node that reboots in a replay holds only the rows that came since', async () => {
  const events = [{ at: 185, restart: 6 }];
  const result = await runLevels({ table: RAMP, samples: { every: 10, window: 3 }, network: { events } });
  expect(errorFrom((15 * 22 + 26) / 16, result)).toBeLessThan(1e-8);
});

test('a node outside the simulation takes part through frames alone', async () => {
  const scenario = await loadLevels({});
  const arrivals = [];
  const outside = { node: 5, send: (frame, length) => arrivals.push(frame.slice(0, length)) };
  const simulation = new Simulation(scenario, { seed: 1, outside });
  const device = createAgent(scenario.plans[5], { seed: 'device', send: simulation.inject.bind(simulation) });
  const serve = (now) => {
    for (const frame of arrivals.splice(0)) device.receive(now, frame, frame.length);
    if (device.nextWake() <= now) device.tick(now);
  };
  device.tick(0);
  let now = 0;
  while (!simulation.advance(++now) && now < 60_000) serve(now);
  const result = simulation.result();
  expect(result.status).toBe('converged');
  expect(errorFrom(91 / 6, result, [1, 2, 3, 4, 5])).toBeLessThan(1e-8);
  expect(result.nodes[5]).toMatchObject({ x: [], frames: device.counters.frames });

  for (const end = now + 1000; now < end; serve(now)) simulation.runOn(++now);
  expect(device.standing.status).toBe('converged');
});
