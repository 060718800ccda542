import { join } from 'node:path';
import { runTrials } from '../../sim/compare/comparison-plan.ts';
import type { Progress } from '../../sim/compare/trial.ts';
import { numeral } from '../../src/harness/numerals.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import type { FigureChart } from '../../src/view/report/figures.ts';
import { type Finding, meanOf, type Reproduction, type Settings, seedsUpTo } from './finding.ts';

const TOPOLOGIES = ['clique', 'ring', 'star'];
/** Section VI: the two fleets, their constant steps, and λ from table I. */
const FLEETS = [
  { nodes: 4, constant: 1e-5, lambdas: ['0.6667', '0.7500', '0.8333'] },
  { nodes: 10, constant: 1e-6, lambdas: ['0.8889', '0.9809', '0.9444'] },
];
const RUNS = 100;

type Fleet = (typeof FLEETS)[number];

/** The runs of one topology under one step, and their mean squared distances at the start and the end. */
interface Series {
  name: string;
  curves: Progress[][];
  start: number;
  end: number;
  /** The standard error of `end`. */
  doubt: number;
}

function fileOf({ examples }: Settings, { nodes }: Fleet): string {
  return join(examples, `control-${nodes}.yaml`);
}

async function lambdasOf(settings: Settings, fleet: Fleet): Promise<string[]> {
  const loading = TOPOLOGIES.map((topology) =>
    loadScenario(fileOf(settings, fleet), { overrides: { network: { topology } } }),
  );
  return (await Promise.all(loading)).map(({ lambda = Number.NaN }) => lambda.toFixed(4));
}

/** Every topology under 1/k, then under the constant step, and last the star under the balanced step. */
async function runFleet(settings: Settings, fleet: Fleet): Promise<Series[]> {
  const { constant } = fleet;
  const variants = [
    ...TOPOLOGIES.map((topology) => ({ name: topology, topology, solver: {} })),
    ...TOPOLOGIES.map((topology) => ({ name: topology, topology, solver: { step: constant } })),
    { name: 'star, balanced', topology: 'star', solver: { step: { constant, balanced: true } } },
  ];
  const seeds = seedsUpTo(settings.quick ? 1 : RUNS);
  const stop = settings.quick ? { iterations: 500 } : {};
  const runs = await runTrials(
    variants.flatMap(({ topology, solver }) => {
      const options = { overrides: { network: { topology }, solver, stop } };
      return seeds.map((seed) => ({ file: fileOf(settings, fleet), options, seed }));
    }),
  );
  return variants.map(({ name }, i) => {
    const curves = runs.slice(i * seeds.length, (i + 1) * seeds.length).map((run) => run.curve);
    const lasts = curves.map((curve) => curve[curve.length - 1].meanSquaredDistance);
    const end = meanOf(lasts);
    const doubt = Math.sqrt(meanOf(lasts.map((last) => (last - end) ** 2)) / lasts.length);
    return { name, curves, start: curves[0][0].meanSquaredDistance, end, doubt };
  });
}

function chartOf({ nodes }: Fleet, all: Series[]): FigureChart {
  return {
    title: `${nodes} nodes`,
    x: { label: 'iterations' },
    y: { label: 'mean squared distance from the optimum', log: true },
    lines: all.map(({ name, curves }) => ({
      name,
      dashed: name.includes('balanced'),
      runs: curves.map((curve) => ({
        x: curve.map((point) => point.iterations),
        y: curve.map((point) => point.meanSquaredDistance),
      })),
    })),
  };
}

function ends(all: Series[]): string {
  return all.map(({ name, end }) => `${name} ${numeral(end, 3)}`).join('; ');
}

function ratioOf(all: Series[]): number {
  return Math.max(...all.map(({ end }) => end)) / Math.min(...all.map(({ end }) => end));
}

function findingsOf(diminishing: Series[][], constant: Series[][]): Finding[] {
  const [clique, ring, star, balanced] = constant[0];
  return [
    ...diminishing.map((all, i) => ({
      claim: `Figure 2, ${FLEETS[i].nodes} nodes: under 1/k the error falls, whatever the topology`,
      ours: `from ${numeral(all[0].start, 3)} to ${ends(all)}`,
      holds: ratioOf(all) < 1.5 && all.every(({ start, end }) => end < start / 10),
    })),
    {
      claim: 'Figure 3, 4 nodes: under a constant step the star does worst',
      ours: `${ends([clique, ring, star])}, with a standard error of ${numeral(star.doubt, 1)}`,
      holds: [clique, ring].every(({ end, doubt }) => star.end - end > 3 * Math.hypot(doubt, star.doubt)),
    },
    {
      claim: 'Proposition 2: longer steps at the leaves cure the star',
      ours: `4 nodes: ${ends([balanced])}. 10 nodes: ${ends(constant[1].slice(3))}`,
      holds: constant.every((all) => all[3].end < all[2].end && ratioOf([all[0], all[3]]) < 1.1),
    },
    {
      claim: 'Figure 3, 10 nodes: the topologies differ less than with 4',
      ours: ends(constant[1].slice(0, 3)),
      holds: ratioOf(constant[1]) < ratioOf(constant[0]),
    },
  ];
}

export async function reproduceGossipPaper(settings: Settings): Promise<Reproduction> {
  const lambdas = await Promise.all(FLEETS.map((fleet) => lambdasOf(settings, fleet)));
  const diminishing: Series[][] = [];
  const constant: Series[][] = [];
  for (const fleet of FLEETS) {
    const all = await runFleet(settings, fleet);
    diminishing.push(all.slice(0, TOPOLOGIES.length));
    constant.push(all.slice(TOPOLOGIES.length));
  }
  const table = {
    claim: 'Table I: λ of the clique, the ring and the star',
    ours: FLEETS.map(({ nodes }, i) => `${nodes} nodes: ${lambdas[i].join(', ')}`).join('. '),
    holds: FLEETS.every((fleet, i) => fleet.lambdas.join() === lambdas[i].join()),
  };
  return {
    title: 'Lee and Nedić: gossip random projection',
    findings: [table, ...findingsOf(diminishing, constant)],
    sections: [
      {
        title: 'Table I: the second-largest eigenvalue of the expected gossip matrix',
        table: { head: ['nodes', ...TOPOLOGIES], rows: FLEETS.map(({ nodes }, i) => [nodes, ...lambdas[i]]) },
      },
      { title: 'Figure 2: steps of 1/k', charts: FLEETS.map((fleet, i) => chartOf(fleet, diminishing[i])) },
      { title: 'Figure 3: a constant step', charts: FLEETS.map((fleet, i) => chartOf(fleet, constant[i])) },
    ],
  };
}
