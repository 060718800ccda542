import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../src/math/random.ts';

export interface FitShape {
  nodes: number;
  rowsPerNode: number;
  /** With the intercept. */
  variables: number;
}

/** Writes a seeded least-squares fit and a scenario with these other sections, and returns the scenario's path. */
export function writeSyntheticFit(folder: string, shape: FitShape, sections: object): string {
  const random = new Random('synthetic fit');
  const features = Array.from({ length: shape.variables - 1 }, (_, j) => `a${j + 1}`);
  const rows = Array.from({ length: shape.nodes * shape.rowsPerNode }, () => {
    const a = features.map(() => random.normal());
    const y = a.reduce((sum, value, j) => sum + (j + 1) * value, 1 + random.normal());
    return [...a, y].map((value) => value.toFixed(3));
  });
  writeFileSync(join(folder, 'rows.csv'), `${[[...features, 'y'], ...rows].join('\n')}\n`);
  const problem = { kind: 'fit', loss: 'squared', data: 'rows.csv', features, target: 'y' };
  const file = join(folder, 'fleet.json');
  writeFileSync(file, JSON.stringify({ version: 1, problem, ...sections }));
  return file;
}
