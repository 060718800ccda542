import { writeFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { startSampler } from '../../../firmware/sensors/sampler.ts';
import { resolveScenario } from '../../../src/scenario/load-scenario.ts';
import { scratch } from '../../support/scratch.ts';

/** A fleet that fits y to u from live rows. */
function liveFleet({ problem, network, samples, ...sections } = {}) {
  return {
    version: 1,
    name: 'lab',
    problem: { kind: 'fit', loss: 'squared', features: ['u'], target: 'y', ...problem },
    network: { topology: 'line', nodes: 1, period: 0.02, ...network },
    samples: { every: 0.01, window: 4, ...samples },
    ...sections,
  };
}

export function writeLiveFleet(fleet) {
  const file = scratch()('fleet.json');
  writeFileSync(file, JSON.stringify(liveFleet(fleet)));
  return file;
}

/** Starts node 1's sampler, with the rows that it makes collected. */
export async function sample(fleet, options, start = startSampler) {
  const { samples } = await resolveScenario(liveFleet(fleet), { file: 'fleet.yaml', only: '1' });
  const rows = [];
  const news = [];
  const sampler = await start({
    samples,
    id: '1',
    log: (line) => news.push(line),
    add: (features, target) => rows.push([...features, target]),
    ...options,
  });
  onTestFinished(() => sampler.close());
  const faults = () => Object.fromEntries(sampler.faults.map(({ column, fault }) => [column, fault]));
  return { rows, news, faults };
}
