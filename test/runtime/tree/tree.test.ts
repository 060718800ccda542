import { expect, test } from 'vitest';
import { Simulation } from '../../../sim/engine/simulation.ts';
import { simulate } from '../../../sim/simulate.ts';
import { loadScenario } from '../../../src/scenario/load-scenario.ts';
import { errorFrom, loadLevels } from '../../harness/levels.ts';

const MINUTE_MS = 60_000;
const FAR_OFF = { at: 1e6, heal: true };

// A change that spends more radio must show here. One that spends less should lower these.
test.each([
  ['greenhouse', {}, 556, 27913],
  ['greenhouse', { drop: 0 }, 357, 19736],
  ['greenhouse', { topology: 'clique', drop: 0.5 }, 1305, 58102],
  ['greenhouse', { mtu: 57 }, 1054, 34582],
  ['control', {}, 209, 24636],
  ['locate', {}, 1316, 50754],
  ['svm', {}, 12380, 29425612],
])('%s with %j takes %d frames and %d bytes over five seeds', async (name, network, frames, bytes) => {
  const scenario = await loadScenario(`examples/${name}/fleet.yaml`, { overrides: { network } });
  const results = [1, 2, 3, 4, 5].map((seed) => simulate(scenario, { seed }));
  const total = (key) => results.reduce((sum, result) => sum + result[key], 0);
  expect(results.map(({ status }) => status)).toEqual(Array(5).fill('converged'));
  expect([total('frames'), total('bytes')]).toEqual([frames, bytes]);
});

test.each([
  ['ring', 0],
  ['clique', 0],
  ['clique', 0.3],
])('a settled %s with loss %d sends at most a frame a minute for each tree link', async (topology, drop) => {
  const simulation = new Simulation(await loadLevels({ network: { topology, drop, events: [FAR_OFF] } }), {
    seed: 1,
  });
  simulation.advance(10 * MINUTE_MS);
  const before = simulation.frames;
  simulation.advance(610 * MINUTE_MS);
  expect((simulation.frames - before) / 600 / 5).toSatisfy((rate) => rate > 0.2 && rate <= 1);
});

test.each([1, 2, 3, 4, 5, 6])(
  'a settled fleet makes good the silent crash of node %d in four minutes',
  async (crash) => {
    const result = simulate(await loadLevels({ network: { events: [{ at: 3600, crash }] } }));
    expect(errorFrom((91 - crash ** 2) / 5, result)).toBeLessThan(1e-8);
    expect(result.time).toBeLessThan(3600 + 240);
  },
);

test('a node that starts an hour late is taken in within seconds', async () => {
  const events = [
    { at: 0, crash: 4 },
    { at: 3600, restart: 4 },
  ];
  const result = simulate(await loadLevels({ network: { events } }));
  expect(errorFrom(91 / 6, result)).toBeLessThan(1e-8);
  expect(result.time).toBeLessThan(3600 + 10);
});

test.each([1, 4])(
  'while node %d reboots every second, the rest have an answer most of the time',
  async (node) => {
    const events = Array.from({ length: 1200 }, (_, second) => ({ at: second + 1, restart: node }));
    const network = { drop: 0.3, delay: 0.2, events: [...events, FAR_OFF] };
    const simulation = new Simulation(await loadLevels({ network }), { seed: 1 });
    let answered = 0;
    for (let second = 200; second < 1200; second++) {
      simulation.advance(1000 * second);
      const others = simulation.views().filter((_, index) => index !== node - 1);
      const isRight = ({ status, x }) => status === 'partial' && Math.abs(x[0] - (91 - node ** 2) / 5) < 1e-8;
      if (others.every(isRight)) answered++;
    }
    expect(answered).toBeGreaterThan(700);
  },
);

test('the radio goes quiet while new samples only repeat the old', async () => {
  const rows = Array.from({ length: 600 }, (_, row) => `${1 + (row % 6)},${1 + (row % 6)}`);
  const table = ['node,level', ...rows].join('\n');
  const simulation = new Simulation(await loadLevels({ table, samples: { every: 5, window: 4 } }), {
    seed: 1,
  });
  simulation.advance(2 * MINUTE_MS);
  const before = simulation.iterations;
  expect(simulation.advance(Infinity)).toBe('converged');
  expect(simulation.iterations).toBe(before);
});
