import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Simulation } from '../../sim/engine/simulation.ts';
import type { FleetStatus } from '../../src/harness/result.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import type { SolverName } from '../../src/solvers/node-plan.ts';
import { Auditor, Breach } from './auditor.ts';
import { DutyCycleAudit } from './duty-cycle-audit.ts';
import { drawTrial } from './families/registry.ts';
import { filesOf, SCENARIO_FILE } from './trial.ts';

export interface Outcome {
  seed: number;
  family: string;
  solver: SolverName;
  status?: FleetStatus;
  frames: number;
  claims: number;
  /** The promise that was broken, or the error that was thrown. */
  failure?: string;
}

/** Writes the seed's scenario into `folder`, and runs it from there as `motewise sim` would. */
export async function runTrial(seed: number, folder: string, family?: string): Promise<Outcome> {
  const trial = drawTrial(seed, family);
  for (const [name, text] of Object.entries(filesOf(trial))) {
    // Some file systems flush a file that is written over, which takes longer than most trials.
    rmSync(join(folder, name), { force: true });
    writeFileSync(join(folder, name), text);
  }

  const auditor = new Auditor(trial, seed % trial.network.count);
  const outcome: Outcome = { seed, family: trial.family, solver: trial.solver, frames: 0, claims: 0 };
  try {
    const scenario = await loadScenario(join(folder, SCENARIO_FILE));
    const audit = trial.network.radio && new DutyCycleAudit(trial.network.radio);
    const simulation = new Simulation(scenario, {
      seed,
      watch: auditor.watch.bind(auditor),
      sent: audit?.sent.bind(audit),
    });
    simulation.advance(Infinity);
    const result = simulation.result();
    outcome.status = result.status;
    outcome.frames = result.frames;
    auditor.close(result, result.frames >= scenario.stop.frames || simulation.now >= scenario.stop.timeMs);
  } catch (error) {
    outcome.failure = error instanceof Breach ? error.message : String((error as Error).stack);
  }
  return { ...outcome, claims: auditor.claims };
}
