import type { Trial } from '../../sim/compare/trial.ts';
import { runOnAllCores, serveJobs } from '../../sim/compare/worker-pool.ts';
import { Simulation } from '../../sim/engine/simulation.ts';
import { numeral, percent } from '../../src/harness/numerals.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import { quantile } from '../../src/view/quantile.ts';
import { type Part, type Settings, seedsUpTo } from './finding.ts';
import { accuracyOf, type SvmData } from './svm-data.ts';

const BATCHES = [1, 100, 1000];
const NETWORKS = [
  { topology: 'clique', nodes: 2 },
  { topology: 'clique', nodes: 6 },
  { topology: 'clique', nodes: 10 },
  { topology: 'expander', nodes: 6 },
  { topology: 'expander', nodes: 10 },
];
/** The target lies this far below the optimum's accuracy. */
const ALLOWANCE = 0.03;
const RUNS = 5;

type Race = Trial & { target: number };

/** The first round after which every node scores the target on the test rows; infinite if none does. */
async function roundsToTarget({ file, options, seed, target }: Race): Promise<number> {
  const scenario = await loadScenario(file, options);
  const simulation = new Simulation(scenario, { seed });
  for (let atMs = scenario.network.periodMs; ; atMs += scenario.network.periodMs) {
    const ended = simulation.advance(atMs);
    const views = simulation.views();
    if (views.every(({ x }) => accuracyOf(scenario, x) >= target)) return views[0].iterations;
    if (ended) return Infinity;
  }
}

// This module is also the workers' program.
serveJobs(roundsToTarget);

/** The thesis's table 5.2. */
export async function drsvmTable({ quick }: Settings, data: SvmData, bestAccuracy: number): Promise<Part> {
  const target = Math.floor(100 * (bestAccuracy - ALLOWANCE)) / 100;
  const seeds = seedsUpTo(quick ? 1 : RUNS);
  const stop = { iterations: quick ? 10 : 20_000 };
  const races = BATCHES.flatMap((batch) =>
    NETWORKS.flatMap((network) =>
      seeds.map((seed) => ({ ...data.trial({ network, solver: { batch }, stop }, seed), target })),
    ),
  );
  const counts = await runOnAllCores<Race, number>(new URL(import.meta.url), races);
  const rounds = BATCHES.map(() => NETWORKS.map(() => quantile(counts.splice(0, seeds.length), 0.5)));
  const cells = rounds.map((row) => row.map((count) => (count < Infinity ? numeral(count) : '-')));
  const [single] = rounds;
  const [two, six, ten, sparseSix, sparseTen] = cells[0];
  return {
    findings: [
      {
        claim: 'Table 5.2: more projections a round take fewer rounds',
        ours: `to ${percent(target)} on the clique of 6: ${cells.map((row) => row[1]).join(', ')} rounds for batches of ${BATCHES.join(', ')}`,
        holds: single.every((count, i) => count > rounds[1][i] && rounds[1][i] >= rounds[2][i]),
      },
      {
        claim: 'Table 5.2: more nodes take fewer rounds',
        ours: `with a batch of 1: ${two}, ${six}, ${ten} rounds on cliques of 2, 6, 10`,
        holds: single[0] > single[1] && single[1] > single[2],
      },
      {
        claim: 'Table 5.2: the expander mostly takes as many rounds as the clique, or more',
        ours: `with a batch of 1: ${sparseSix} against ${six} for 6 nodes, ${sparseTen} against ${ten} for 10`,
        holds:
          rounds.flatMap((row) => [row[3] >= row[1], row[4] >= row[2]]).filter(Boolean).length >
          BATCHES.length,
      },
    ],
    sections: [
      {
        title: `Table 5.2: DrSVM's rounds until every node scores ${percent(target)}`,
        table: {
          head: ['batch', ...NETWORKS.map(({ topology, nodes }) => `${topology} of ${nodes}`)],
          rows: BATCHES.map((batch, i) => [batch, ...cells[i]]),
        },
      },
    ],
  };
}
