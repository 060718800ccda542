import { existsSync } from 'node:fs';
import { Simulation } from '../sim/engine/simulation.ts';
import { simulate } from '../sim/simulate.ts';
import { loadScenario } from '../src/scenario/load-scenario.ts';
import type { Figure } from './figure.ts';

const CASES = '../shared/acceptance/cases';
const ROUGH_CASES = '../shared/acceptance/radio';
const EXAMPLE = 'examples/greenhouse/fleet.yaml';
const SEEDS = 51;
const PEER = 'relaxed ADMM in decent-bench, tuned against the optimum';
const MINUTE_MS = 60_000;

/** For each case: the peer's messages and payload, and our targets in frames and bytes. */
const REFERENCES = {
  ring10: [920, 73_600, 115, 18_000],
  'ring10-lossy': [1420, 113_600, 284, 38_000],
  occupancy: [85_280, 4_093_440, 426, 41_000],
  'intel-lab': [141_624, 5_664_960, 4000, 566_000],
};

/** Targets in frames, for late boots, slow links and shared channels. */
const ROUGH_TARGETS = {
  'late-ring10': 200,
  'slow-ring10': 200,
  'rough-intel': 8000,
  'air-intel': 6000,
  'air-lora': 600,
};

/** Targets in frames, for following live rows. A run is days long, so these take fewer seeds. */
const FOLLOWING_TARGETS = { 'follow-intel': 62_000, 'follow-multihop': 6000 };
const FOLLOWING_SEEDS = 5;

function medianOverSeeds(draw: (seed: number) => number): number {
  return Array.from({ length: SEEDS }, (_, i) => draw(i + 1)).sort((a, b) => a - b)[SEEDS >> 1];
}

async function measureSolve(name: string, file: string, reference: number[] = []): Promise<Figure[]> {
  const scenario = await loadScenario(file);
  const results = Array.from({ length: SEEDS }, (_, i) => simulate(scenario, { seed: i + 1 }));
  if (results.some(({ status }) => status !== 'converged')) throw new Error(`${file} did not converge`);
  return (['frames', 'bytes'] as const).map((unit, i) => ({
    name: `${name}, to convergence`,
    value: medianOverSeeds((seed) => results[seed - 1][unit]),
    unit,
    ...(reference.length > 0 && {
      baseline: { name: PEER, value: reference[i] },
      target: { atMost: reference[2 + i] },
    }),
  }));
}

async function measureFollowing(name: string, atMost: number): Promise<Figure> {
  const scenario = await loadScenario(`${ROUGH_CASES}/${name}.yaml`);
  const results = Array.from({ length: FOLLOWING_SEEDS }, (_, i) => simulate(scenario, { seed: i + 1 }));
  const { frames, shipping } = results.sort((a, b) => a.frames - b.frames)[FOLLOWING_SEEDS >> 1];
  const baseline = shipping && { name: 'shipping every row', value: shipping.frames };
  return { name, value: frames, unit: 'frames', baseline, target: { atMost } };
}

async function measureSettled(drop: number): Promise<Figure[]> {
  const overrides = { network: { drop, events: [{ at: 4200, crash: 3 }] } };
  const scenario = await loadScenario(EXAMPLE, { overrides });
  const treeLinks = scenario.ids.length - 1;
  const runs = Array.from({ length: SEEDS }, (_, i) => {
    const simulation = new Simulation(scenario, { seed: i + 1 });
    simulation.advance(10 * MINUTE_MS);
    const before = simulation.frames;
    simulation.advance(70 * MINUTE_MS);
    const rate = (simulation.frames - before) / 60 / treeLinks;
    simulation.advance(Infinity);
    return { rate, seconds: simulation.now / 1000 - 4200 };
  });
  const name = `greenhouse, settled, ${100 * drop}% loss`;
  const rate = medianOverSeeds((seed) => runs[seed - 1].rate);
  return [
    { name, value: rate, unit: 'frames a minute and tree link', target: { atMost: 1 } },
    {
      name: `${name}: from a silent crash to the survivors' answer`,
      value: medianOverSeeds((seed) => runs[seed - 1].seconds),
      unit: 's',
    },
    {
      name: `${name}: the same, at worst`,
      value: Math.max(...runs.map(({ seconds }) => seconds)),
      unit: 's',
    },
  ];
}

/** Medians over the seeds. The reference cases hold public data, and are measured only where they are present. */
export async function measure(): Promise<Figure[]> {
  const figures = await measureSolve('greenhouse', EXAMPLE);
  for (const [name, reference] of existsSync(CASES) ? Object.entries(REFERENCES) : []) {
    figures.push(...(await measureSolve(name, `${CASES}/frugal-${name}.yaml`, reference)));
  }
  for (const [name, atMost] of existsSync(ROUGH_CASES) ? Object.entries(ROUGH_TARGETS) : []) {
    const [frames] = await measureSolve(name, `${ROUGH_CASES}/${name}.yaml`);
    figures.push({ ...frames, target: { atMost } });
  }
  for (const [name, atMost] of existsSync(ROUGH_CASES) ? Object.entries(FOLLOWING_TARGETS) : []) {
    figures.push(await measureFollowing(name, atMost));
  }
  return [...figures, ...(await measureSettled(0)), ...(await measureSettled(0.3))];
}
