import { expect, test } from 'vitest';
import { Simulation } from '../../sim/engine/simulation.ts';
import { summarise } from '../../src/harness/summary.ts';
import { errorFrom, loadLevels, runLevels } from '../harness/levels.ts';
import { busiestHourMs } from '../runtime/radio/airtime.ts';

const MEAN = 91 / 6;
const RADIOS = [
  { kind: 'ieee802154' },
  { kind: 'lora', spreadingFactor: 9 },
  { kind: 'uart', bitRate: 1200 },
];

test.each(RADIOS.flatMap((radio) => ['newton', 'grp', 'mdng'].map((solver) => [solver, radio])))(
  '%s solves on %j with no period set',
  async (solver, radio) => {
    const tolerance = solver === 'newton' ? 1e-8 : 0.05;
    const result = await runLevels({ solver, network: { radio, start: { max: 5 } }, stop: { tolerance } });
    expect(result.status).toBe('converged');
    expect(errorFrom(MEAN, result)).toBeLessThanOrEqual(tolerance);
  },
);

test('nodes on rounds do not all send at once', async () => {
  const network = { radio: { kind: 'lora', spreadingFactor: 7 } };
  const { frames, collisions } = await runLevels({
    solver: 'mdng',
    network,
    stop: { tolerance: 0, frames: 2000 },
  });
  expect(collisions / frames).toBeLessThan(0.15);
});

test('the airtime follows from the frames and bytes, and only a radio has one', async () => {
  const result = await runLevels({ network: { radio: { kind: 'ieee802154' } } });
  for (const { airtime, frames, bytes } of [result, ...result.nodes]) {
    expect(airtime).toBeCloseTo(((bytes + 17 * frames) * 8) / 250_000, 9);
  }
  expect(summarise(result)).toMatch(/airtime +[\d.]+ s in all, .* \d+ collisions?/);
  expect(JSON.stringify(await runLevels())).not.toMatch(/airtime|collisions/);
});

test('a node that has far too much to say keeps to its duty cycle, across a restart too', async () => {
  const radio = { kind: 'lora', spreadingFactor: 9 };
  const network = { radio, period: 1, events: [{ at: 1000, restart: 1 }] };
  const scenario = await loadLevels({ solver: 'grp', network, stop: { tolerance: 0, time: 3 * 3600 } });
  const frames = [];
  const sent = (now, node, _bytes, airtimeMs) => node === 0 && frames.push([now, airtimeMs]);
  new Simulation(scenario, { seed: 1, sent }).advance(Infinity);
  expect(busiestHourMs(frames)).toBeLessThanOrEqual(36_000);
  expect(busiestHourMs(frames)).toBeGreaterThan(27_000);
});

test('nodes boot within network.start, and the log follows each to its answer', async () => {
  const changes = [];
  const result = await runLevels(
    { network: { start: { min: 10, max: 60 } } },
    { log: (line) => changes.push(line) },
  );
  const boots = result.nodes.map(({ id }) => changes.find(({ node }) => node === id).time);
  expect(new Set(boots).size).toBe(6);
  expect(boots.filter((time) => time < 10 || time > 60)).toEqual([]);
  expect(changes.map(({ time }) => time)).toEqual(changes.map(({ time }) => time).sort((a, b) => a - b));
  expect(errorFrom(MEAN, result)).toBeLessThan(1e-9);
  for (const { id, x } of result.nodes) {
    const own = changes.filter(({ node }) => node === id).map(({ status, x }) => JSON.stringify([status, x]));
    expect(own.at(-1)).toBe(JSON.stringify(['converged', x]));
    expect(own.filter((line, i) => line === own[i - 1])).toEqual([]);
  }
});

test('a node that crashes before its boot stays down, and a limit before the boots says so', async () => {
  const crashed = await runLevels({ network: { start: 10, events: [{ at: 1, crash: 6 }] } });
  expect([crashed.status, crashed.nodes[5].up, crashed.nodes[5].frames]).toEqual(['converged', false, 0]);
  expect(errorFrom(11, crashed)).toBeLessThan(1e-9);
  const early = await runLevels({ network: { start: 10 }, stop: { time: 5 } });
  expect(early).toMatchObject({
    status: 'budget',
    frames: 0,
    message: expect.stringContaining('6 of its boots'),
  });
});
