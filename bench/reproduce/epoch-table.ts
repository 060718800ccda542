import { simulate } from '../../sim/simulate.ts';
import { numeral, percent } from '../../src/harness/numerals.ts';
import { dot } from '../../src/math/vector.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import type { Part, Settings } from './finding.ts';
import { objectiveOf, pegasosBatch, pegasosOnline, type Trained } from './pegasos.ts';
import { accuracyOf, type SvmData } from './svm-data.ts';

const NODES = 2;

/** Runs a tree solver to its own end. */
export async function trainFleet(data: SvmData, solver: object, stop: object): Promise<Trained> {
  const { file, options } = data.trial({ network: { nodes: NODES }, solver, stop });
  const { nodes, gradients } = simulate(await loadScenario(file, options));
  return { w: Float64Array.from(nodes[0].x), passes: Math.round(gradients / NODES) };
}

/** The thesis's tables 10.2 and 10.3, with passes over the rows in place of seconds. */
export async function epochTable({ quick }: Settings, data: SvmData, best: Trained): Promise<Part> {
  const { rows } = data;
  const squares = dot(rows.values, rows.values);
  const epoch = (keys: object): Promise<Trained> =>
    trainFleet(data, { name: 'epoch', ...keys }, { iterations: quick ? 20 : 100_000 });
  const methods: [string, Trained][] = [
    // One epoch, with the μ at which each step halves the distance left.
    ['SSVM', await epoch({ smoothing: squares, finalSmoothing: squares, progress: 1e-3 })],
    ['SSVM-epoch', await epoch({ smoothing: squares / 9, finalSmoothing: 0.01, progress: 1e-3 })],
    ['Pegasos-batch', pegasosBatch(rows)],
    ['Pegasos-online', pegasosOnline(rows)],
    ['epoch, with its defaults', await epoch({})],
    ['lbfgs', best],
  ];
  const scores = methods.map(([name, { w, passes }]) => ({
    name,
    passes,
    ratio: objectiveOf(rows, w) / objectiveOf(rows, best.w),
    error: 1 - accuracyOf(data.alone, w),
  }));
  const [plain, epochs, batch, online, defaults] = scores;
  const others = [epochs, batch, online];
  const errors = (all: typeof scores): string =>
    all.map(({ name, error }) => `${name} ${percent(error)}`).join('; ');
  return {
    findings: [
      {
        claim: 'Table 10.2: SSVM is the quickest, and generalises worst',
        ours: `${plain.passes} passes against ${Math.min(...others.map(({ passes }) => passes))} or more; test error of ${errors([plain])}`,
        holds: others.every(({ passes, error }) => plain.passes < passes && plain.error > error),
      },
      {
        claim: 'Tables 10.2 and 10.3: SSVM-epoch generalises about as well as Pegasos',
        ours: `test error of ${errors(others)}`,
        holds: epochs.error <= Math.min(batch.error, online.error) + 0.02,
      },
      {
        claim: 'Chapter 10: with ε_f = 0.001, SSVM-epoch reaches the optimum',
        ours: `${numeral(epochs.ratio, 3)} times the least objective; ${numeral(defaults.ratio, 3)} times with our defaults`,
        holds: epochs.ratio < 1.02,
      },
    ],
    sections: [
      {
        title: 'Tables 10.2 and 10.3: smoothed hinges against Pegasos',
        table: {
          head: ['method', 'passes over the rows', 'objective over the least', 'test error'],
          rows: scores.map(({ name, passes, ratio, error }) => [
            name,
            passes,
            numeral(ratio),
            percent(error),
          ]),
        },
      },
    ],
  };
}
