import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CORE_BUILDS } from '../firmware/microcontroller/builds.ts';
import { readCore } from '../firmware/microcontroller/node-script.ts';
import { loadScenario } from '../src/scenario/load-scenario.ts';
import { createAgent } from '../src/solvers/create-agent.ts';
import { SOLVERS } from '../src/solvers/names.ts';
import type { Figure } from './figure.ts';
import { writeSyntheticFit } from './synthetic-fit.ts';

const KIB = 1024;

/** The largest arena that any solver takes for 10 variables, 4 neighbours and 100 rows. */
async function largestArena(name: string, sections: object): Promise<Figure> {
  const folder = mkdtempSync(join(tmpdir(), 'motewise-'));
  try {
    const shape = { nodes: 5, rowsPerNode: 100, variables: 10 };
    const file = writeSyntheticFit(folder, shape, { network: { topology: 'clique', nodes: 5 }, ...sections });
    let largest = { solver: '', bytes: 0 };
    // `epoch` takes only a hinge loss.
    for (const solver of SOLVERS.filter((candidate) => candidate !== 'epoch')) {
      const { plans } = await loadScenario(file, { solver });
      const { arenaBytes } = createAgent(plans[0], { seed: 'size', send() {} });
      if (arenaBytes > largest.bytes) largest = { solver, bytes: arenaBytes };
    }
    return {
      name: `${name} (most: ${largest.solver})`,
      value: largest.bytes / KIB,
      unit: 'KiB',
      target: { atMost: 32 },
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export async function measure(): Promise<Figure[]> {
  const bundles = CORE_BUILDS.map(({ file, solvers }) => ({
    name: `microcontroller bundle, minified: ${file}`,
    value: Buffer.byteLength(readCore(solvers[0])) / KIB,
    unit: 'KiB',
  }));
  return [
    ...bundles,
    await largestArena('arena: 10 variables, 4 neighbours, 100 rows', {}),
    await largestArena('arena: the same, with the rows as a live window', {
      samples: { every: 1, window: 100 },
    }),
  ];
}
