import { describe, expect, test } from 'vitest';
import { Simulation } from '../../sim/engine/simulation.ts';
import { SOLVERS, TREE_SOLVERS } from '../../src/solvers/names.ts';
import { errorFrom, loadLevels, runLevels } from './levels.ts';

const flapping = Array.from({ length: 40 }, (_, i) => ({
  at: 0.3 * (i + 1),
  [i % 2 ? 'restart' : 'crash']: 3,
}));

const FAULTS = {
  loss: { drop: 0.4 },
  duplicates: { duplicate: 0.5 },
  corruption: { corrupt: 0.3 },
  overtaking: { delay: { min: 0.001, max: 0.3 } },
  'failing links': { linkFailure: 0.5 },
  bursts: { burst: { share: 0.3, length: 1 } },
  'uneven clocks': { clockDrift: 0.1 },
  'short frames': { mtu: 48, drop: 0.1 },
  'a reboot': {
    events: [
      { at: 5, crash: 2 },
      { at: 20, restart: 2 },
    ],
  },
  'a reboot that nobody sees': { events: [{ at: 20, restart: 6 }] },
  'a flapping node': { events: flapping },
  'a healed split': {
    events: [
      {
        at: 0.2,
        cut: [
          [1, 2],
          [4, 5],
        ],
      },
      { at: 30, heal: true },
    ],
  },
  'a one-way cut': { events: [{ at: 0.2, cutOneWay: [[6, 1]] }] },
};

/** Runs past the last event until the error is this small. To see the fleet stay would take many times as long. */
async function errorOnArrival(solver, network, wanted) {
  const scenario = await loadLevels({ solver, network, stop: { tolerance: 0, frames: 2e6 } });
  const simulation = new Simulation(scenario, { seed: 1 });
  for (let now = 100 + (scenario.network.events.at(-1)?.atMs ?? 0); ; now += 100) {
    const status = simulation.advance(now);
    const error = errorFrom(91 / 6, { nodes: simulation.views() });
    if (status || error <= wanted) return error;
  }
}

// epoch solves only hinge losses and dng may diverge, so the sweep is where those two are tried.
describe.each(SOLVERS.filter((name) => name !== 'epoch' && name !== 'dng'))(
  '%s reaches the optimum',
  (solver) => {
    test.each(Object.entries(FAULTS))('under %s', async (_, network) => {
      if (TREE_SOLVERS.includes(solver)) {
        const result = await runLevels({ solver, network, stop: { tolerance: 1e-8, frames: 2e6 } });
        expect(result.status).toBe('converged');
        expect(errorFrom(91 / 6, result)).toBeLessThanOrEqual(1e-8);
      } else expect(await errorOnArrival(solver, network, 0.02)).toBeLessThanOrEqual(0.02);
    });
  },
);
