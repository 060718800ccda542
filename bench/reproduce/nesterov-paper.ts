import { join } from 'node:path';
import type { Trial } from '../../sim/compare/trial.ts';
import { runOnAllCores, serveJobs } from '../../sim/compare/worker-pool.ts';
import { simulate } from '../../sim/simulate.ts';
import { numeral } from '../../src/harness/numerals.ts';
import { FleetData } from '../../src/harness/optimum/fleet-data.ts';
import type { FleetStatus } from '../../src/harness/result.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import { quantile } from '../../src/view/quantile.ts';
import type { FigureChart } from '../../src/view/report/figures.ts';
import { type Finding, meanOf, type Reproduction, type Settings, seedsUpTo } from './finding.ts';

/** "Setup": each method's step. */
const STEPS = {
  dgd: { scale: 1, power: 0.5 },
  dng: { scale: 1, power: 1 },
  mdng: { scale: 1, power: 1 },
  dnc: 0.5,
  mdnc: 0.5,
};
const RUNS = 10;

/** The paper's err_f against the bytes sent. */
interface GapCurve {
  status: FleetStatus;
  x: number[];
  y: number[];
}

interface Variant {
  name: string;
  file: string;
  overrides: { network?: object; solver: object };
}

interface Series {
  name: string;
  runs: GapCurve[];
}

async function gapCurve({ file, options, seed }: Trial): Promise<GapCurve> {
  const scenario = await loadScenario(file, options);
  const fleetData = new FleetData(scenario);
  const everyone = scenario.ids.map((_, node) => node);
  const atStart = fleetData.costAt(everyone, new Float64Array(scenario.variables.length));
  const x: number[] = [];
  const y: number[] = [];
  const { status } = simulate(scenario, {
    seed,
    observe({ bytes, nodes, optimalObjective }) {
      const cost = meanOf(nodes.map((node) => fleetData.costAt(everyone, node.x)));
      x.push(bytes);
      y.push((cost - optimalObjective) / (atStart - optimalObjective));
    },
  });
  return { status, x, y };
}

// This module is also the workers' program.
serveJobs(gapCurve);

async function run({ examples, quick }: Settings, variants: Variant[]): Promise<Series[]> {
  const seeds = seedsUpTo(quick ? 1 : RUNS);
  const stop = quick ? { frames: 3000 } : {};
  const trials = variants.flatMap(({ file, overrides }) =>
    seeds.map((seed) => ({
      file: join(examples, file),
      options: { overrides: { ...overrides, stop } },
      seed,
    })),
  );
  const curves = await runOnAllCores<Trial, GapCurve>(new URL(import.meta.url), trials);
  return variants.map(({ name }, i) => ({
    name,
    runs: curves.slice(i * seeds.length, (i + 1) * seeds.length),
  }));
}

function methodsOn(network: object): Variant[] {
  return Object.entries(STEPS).map(([name, step]) => ({
    name,
    file: 'huber-10.yaml',
    overrides: { network, solver: { name, step } },
  }));
}

/** The median over the runs of the gap once this many bytes have been sent. */
function gapAfter({ runs }: Series, bytes: number): number {
  return quantile(
    runs.map(({ x, y }) => y[x.findLastIndex((sent) => sent <= bytes)]),
    0.5,
  );
}

/** Each method's gap at the most bytes that all of them reached. */
function gapsOf(all: Series[]): { gaps: Record<string, number>; ours: string } {
  const bytes = Math.min(...all.flatMap(({ runs }) => runs.map(({ x }) => x[x.length - 1])));
  const gaps = Object.fromEntries(all.map((series) => [series.name, gapAfter(series, bytes)]));
  const listed = Object.entries(gaps).map(([name, gap]) => `${name} ${numeral(gap, 2)}`);
  return { gaps, ours: `after ${numeral(bytes / 1e6, 2)} MB: ${listed.join('; ')}` };
}

function findingsOf(converging: Series[], dng: Series, still: Series[], weighted: Series[]): Finding[] {
  const [failing, fixed, weights] = [converging, still, weighted].map(gapsOf);
  const diverged = dng.runs.filter(({ status }) => status === 'diverged').length;
  return [
    {
      claim: 'When links fail, mdng, dnc and mdnc converge faster than dgd',
      ours: failing.ours,
      holds: ['mdng', 'dnc', 'mdnc'].every((name) => failing.gaps[name] < failing.gaps.dgd),
    },
    {
      claim: 'When links fail, dng diverges',
      ours: `${diverged} of ${dng.runs.length} runs diverged`,
      holds: diverged === dng.runs.length,
    },
    {
      claim: 'On a static network dng beats mdng, and all four beat dgd',
      ours: fixed.ours,
      holds:
        fixed.gaps.dng < fixed.gaps.mdng &&
        ['mdng', 'dnc', 'mdnc'].every((name) => fixed.gaps[name] < fixed.gaps.dgd),
    },
    {
      claim: 'Optimised weights beat uniform ones under mdng',
      ours: weights.ours,
      holds: weights.gaps.optimized < weights.gaps.uniform,
    },
  ];
}

function chartOf(title: string, lines: Series[]): FigureChart {
  return { title, x: { label: 'bytes sent', log: true }, y: { label: 'optimality gap', log: true }, lines };
}

export async function reproduceNesterovPaper(settings: Settings): Promise<Reproduction> {
  const [dgd, dng, ...modified] = await run(settings, methodsOn({}));
  const converging = [dgd, ...modified];
  const still = await run(settings, methodsOn({ linkFailure: 0 }));
  const weighted = await run(
    settings,
    ['uniform', 'optimized'].map((name) => ({
      name,
      file: 'huber-20.yaml',
      overrides: { solver: { weights: name } },
    })),
  );
  const charts = [
    chartOf('Each link is down in 90% of rounds', converging),
    chartOf('dng on the same links', [dng]),
    chartOf('A static network', still),
    chartOf('mdng on 20 nodes, by its weights', weighted),
  ];
  return {
    title: 'Jakovetić, Xavier and Moura: Nesterov-like methods on random networks',
    findings: findingsOf(converging, dng, still, weighted),
    sections: [
      { title: 'Figure 1', text: 'The gap is the mean over nodes of (f(x) − f*)/(f(0) − f*).', charts },
    ],
  };
}
