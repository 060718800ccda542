import { InputError } from '../../src/scenario/input-error.ts';
import { type LoadOptions, loadScenario } from '../../src/scenario/load-scenario.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import { FRAMES_WITHOUT_A_LIMIT } from '../../src/scenario/solver/plan-solver.ts';
import { quote, suggest } from '../../src/scenario/wording.ts';
import { SOLVERS } from '../../src/solvers/names.ts';
import type { Trial, TrialRun } from './trial.ts';
import { runOnAllCores } from './worker-pool.ts';

/** A comparison makes many runs, so where the file sets no limit, each is shorter than `sim`'s. */
const FRAMES_MIN = 1_000_000;
const FRAMES_A_NODE = 1000;

export interface ComparisonPlan {
  candidates: { scenario: Scenario; options: LoadOptions }[];
  /** The solvers that cannot honour the problem, when none were asked for by name. */
  skipped: string[];
}

export interface Entry {
  scenario: Scenario;
  runs: TrialRun[];
}

/** Loads the scenario for each solver, so that bad input is refused before the first run. */
export async function planComparison(
  file: string,
  solvers?: string[],
  frames?: number,
): Promise<ComparisonPlan> {
  const names: string[] = ['auto', ...SOLVERS];
  const unknown = solvers?.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new InputError(
      `--solvers: there is no solver ${quote(unknown)}. ${suggest(unknown, names, 'solvers')}`,
    );
  }
  const { stop, ids, site } = await loadScenario(file, { solver: solvers?.[0] ?? 'auto' });
  if (site)
    throw new InputError(`${file}: a share has only one solver, so there is nothing to compare. Use sim.`);
  const unlimited =
    stop.frames === FRAMES_WITHOUT_A_LIMIT && Math.min(stop.timeMs, stop.iterations) === Infinity;
  const limit = frames ?? (unlimited ? Math.max(FRAMES_MIN, FRAMES_A_NODE * ids.length) : undefined);
  const overrides = limit === undefined ? undefined : { stop: { frames: limit } };

  const plan: ComparisonPlan = { candidates: [], skipped: [] };
  for (const solver of solvers ?? SOLVERS) {
    const options = { solver, overrides };
    try {
      const scenario = await loadScenario(file, options);
      const repeated = plan.candidates.some((candidate) => candidate.scenario.solver === scenario.solver);
      if (!repeated) plan.candidates.push({ scenario, options });
    } catch (error) {
      if (solvers || !(error instanceof InputError)) throw error;
      plan.skipped.push(solver);
    }
  }
  return plan;
}

export async function runComparison(
  { candidates }: ComparisonPlan,
  seeds: number[],
  progress: (done: number) => void,
): Promise<Entry[]> {
  const trials = candidates.flatMap(({ scenario, options }) =>
    seeds.map((seed): Trial => ({ file: scenario.file, options, seed })),
  );
  const runs = await runTrials(trials, progress);
  return candidates.map(({ scenario }, i) => ({
    scenario,
    runs: runs.slice(i * seeds.length, (i + 1) * seeds.length),
  }));
}

export function runTrials(trials: Trial[], progress?: (done: number) => void): Promise<TrialRun[]> {
  return runOnAllCores(new URL('./trial-worker.js', import.meta.url), trials, progress);
}
