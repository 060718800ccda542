import { expect, test } from 'vitest';
import { Simulation } from '../../sim/engine/simulation.ts';
import { Stay } from '../../src/harness/stay.ts';
import { errorFrom, loadLevels, runLevels } from './levels.ts';

const MEAN = 91 / 6;

/** The second at which a fleet with this error, in tolerances, is first said to stay. */
async function secondOfVerdict(errorAt, network = {}) {
  const stay = new Stay(await loadLevels({ solver: 'grp', network }));
  for (let second = 0; second < 5000; second++) if (stay.note(1000 * second, errorAt(second))) return second;
  return Infinity;
}

test('a stay doubles the age of the fleet, and needs no margin where the error only falls', async () => {
  expect(await secondOfVerdict((second) => 100 / second)).toBe(200);
  expect(await secondOfVerdict((second) => (second < 100 ? 5 : 0.99))).toBe(200);
});

test('an error that passes through 0, or swings close to the tolerance, does not stay', async () => {
  expect(await secondOfVerdict((second) => Math.abs(3 - 1000 / second))).toBe(Infinity);
  expect(await secondOfVerdict((second) => 0.6 + 0.3 * Math.sin(second))).toBe(Infinity);
});

test('a stay outlasts many bursts', async () => {
  expect(await secondOfVerdict(() => 0, { burst: { share: 0.2, length: 2 } })).toBe(200);
});

test.for([
  ['grp', {}],
  ['grp', { drop: 0.3 }],
  ['grp', { events: [{ at: 30, restart: 2 }] }],
  ['push', { drop: 0.2 }],
  ['drp', { linkFailure: 0.3 }],
  ['mdng', { drop: 0.2 }],
])('a fleet that %s has converged with %j stays, when run on', async ([solver, network]) => {
  const tolerance = 0.05;
  const scenario = await loadLevels({ solver, network, stop: { tolerance } });
  for (const seed of [1, 2, 3]) {
    let worst = 0;
    const watch = (_now, _node, { standing }) => {
      if (simulation.status) worst = Math.max(worst, Math.abs(standing.x[0] / MEAN - 1));
    };
    const simulation = new Simulation(scenario, { seed, watch });
    expect(simulation.advance(Infinity)).toBe('converged');
    simulation.runOn(4 * simulation.now);
    expect(worst).toBeGreaterThan(0);
    expect(worst).toBeLessThanOrEqual(tolerance);
  }
});

test('a limit that comes during the stay is budget, and says how near the fleet is', async () => {
  const { time } = await runLevels({ solver: 'drp', stop: { tolerance: 0.05 } });
  const result = await runLevels({ solver: 'drp', stop: { tolerance: 0.05, time: 0.9 * time } });
  expect(result).toMatchObject({ status: 'budget', message: expect.stringContaining('that it stays') });
  expect(errorFrom(MEAN, result)).toBeLessThan(0.05);
});

const tableIn = (unit) => `node,level\n${[1, 2, 3, 4, 5, 6].map((n) => `${n},${n * n * unit}\n`).join('')}`;

test.for(['grp', 'drp', 'push'])('%s is judged alike in any unit', async (solver) => {
  const run = (unit) => runLevels({ solver, table: tableIn(unit), stop: { tolerance: 0.05, frames: 1e5 } });
  const { frames } = await run(1);
  for (const unit of [2 ** -70, 2 ** 70]) {
    const result = await run(unit);
    expect(result).toMatchObject({ status: 'converged', frames });
    expect(errorFrom(MEAN * unit, result)).toBeLessThan(0.05);
  }
});

test('a step that is too long diverges as soon in any unit', async () => {
  const run = (unit) => runLevels({ solver: { name: 'dgd', step: 5 }, table: tableIn(unit) });
  const { frames } = await run(1);
  for (const unit of [2 ** -70, 2 ** 70])
    expect(await run(unit)).toMatchObject({ status: 'diverged', frames });
});
