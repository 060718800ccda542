import { writeFileSync } from 'node:fs';
import { simulate } from '../../sim/simulate.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import { scratch } from '../support/scratch.ts';

/** Node n of a ring of six reads the level n², so any set of nodes has the mean of theirs as its optimum. */
export const LEVELS = 'node,level\n1,1\n2,4\n3,9\n4,16\n5,25\n6,36\n';

export function writeLevels({ problem, network, table = LEVELS, files = {}, ...sections } = {}) {
  const inFolder = scratch();
  const document = {
    problem: {
      kind: 'fit',
      loss: 'squared',
      data: 'levels.csv',
      owner: 'node',
      features: [],
      target: 'level',
      ...problem,
    },
    network: { topology: 'ring', nodes: 6, ...network },
    ...sections,
  };
  const all = { 'levels.csv': table, 'fleet.json': JSON.stringify(document), ...files };
  for (const [name, text] of Object.entries(all)) writeFileSync(inFolder(name), text);
  return inFolder('fleet.json');
}

export const loadLevels = (settings) => loadScenario(writeLevels(settings));

export const runLevels = async (settings, options) => simulate(await loadLevels(settings), options);

/** The largest relative error among the nodes that are up, or among those with these ids. */
export function errorFrom(level, { nodes }, ids) {
  const chosen = nodes.filter((node) => (ids ? ids.includes(Number(node.id)) : node.up));
  return Math.max(...chosen.map(({ x }) => Math.abs(x.at(-1) / level - 1)));
}
