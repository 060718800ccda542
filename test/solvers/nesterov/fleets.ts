import { writeFileSync } from 'node:fs';
import { Simulation } from '../../../sim/engine/simulation.ts';
import { resolveScenario } from '../../../src/scenario/load-scenario.ts';
import { scratch } from '../../support/scratch.ts';

export const bothWays = (links) =>
  links.flatMap(([a, b]) => [
    [a, b],
    [b, a],
  ]);

/** Resolves a scenario whose data files are given as text. `arcs` are `[from, to, delivery]`, with nodes counted from 0. */
export function scenarioOf({ files, arcs = undefined, network = {}, ...sections }) {
  const path = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(path(name), text);
  if (arcs) {
    const rows = arcs.map(([from, to, delivery = 1]) => `${from},${to},${delivery}`);
    writeFileSync(path('links.csv'), ['from,to,delivery', ...rows].join('\n'));
  }
  const document = { version: 1, network: { ...(arcs && { links: 'links.csv' }), ...network }, ...sections };
  return resolveScenario(document, { file: path('fleet.yaml') });
}

/** A fleet in which node i holds the readings `levels[i]`, so that the answer is the mean of all. */
export function levelScenario(levels, { problem = {}, ...sections }) {
  const rows = levels.flatMap((held, node) => [held].flat().map((level) => `${node},${level}`));
  const fit = {
    kind: 'fit',
    loss: 'squared',
    data: 'rows.csv',
    owner: 'node',
    features: [],
    target: 'level',
  };
  const files = { 'rows.csv': ['node,level', ...rows].join('\n') };
  return scenarioOf({ files, problem: { ...fit, ...problem }, ...sections });
}

/** For each node, its estimate after each of its iterations, and the time at which the run ended. */
export function iteratesOf(scenario) {
  const iterates = scenario.ids.map(() => []);
  const watch = (_now, node, { standing }) => {
    const seen = iterates[Number(scenario.ids[node])];
    if (standing.iterations > seen.length) seen.push([...standing.x]);
  };
  const simulation = new Simulation(scenario, { seed: 1, watch });
  simulation.advance(Infinity);
  return { iterates, ms: simulation.now };
}

/** The furthest that the first variable of a running node lies from `value`. */
export function distanceFrom(value, result) {
  return Math.max(...result.nodes.filter(({ up }) => up).map(({ x }) => Math.abs(x[0] - value)));
}
