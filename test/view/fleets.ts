import { writeFileSync } from 'node:fs';
import { scratch } from '../support/scratch.ts';

/** Writes a scenario whose `data.csv` holds `rows`, the header first. Returns the scenario's path. */
export function writeFleet(document, rows = []) {
  const path = scratch();
  writeFileSync(path('data.csv'), rows.map((row) => `${row.join(',')}\n`).join(''));
  writeFileSync(path('fleet.json'), JSON.stringify({ version: 1, ...document }));
  return path('fleet.json');
}

/** A ring of nodes that agree on the mean of their readings. */
export function levelFleet(readings, network = {}, rest = {}) {
  const rows = Object.entries(readings).flatMap(([id, values]) => values.map((value) => [id, value]));
  const problem = {
    kind: 'fit',
    loss: 'squared',
    data: 'data.csv',
    owner: 'id',
    features: [],
    target: 'depth',
  };
  return writeFleet(
    { problem, network: { topology: 'ring', nodes: Object.keys(readings), ...network }, ...rest },
    [['id', 'depth'], ...rows],
  );
}
