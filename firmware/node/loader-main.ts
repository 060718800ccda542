// The program of the process that `loadApart` starts.
import { InputError } from '../../src/scenario/input-error.ts';
import { loadScenario } from '../../src/scenario/load-scenario.ts';
import type { LoaderReply } from './load-apart.ts';

async function load(file: string, options: string): Promise<LoaderReply> {
  try {
    const scenario = await loadScenario(file, JSON.parse(options));
    return scenario.plans.some(({ problem }) => problem.cost.kind === 'custom') ? {} : { scenario };
  } catch (error) {
    return error instanceof InputError ? { refusal: error.message } : {};
  }
}

process.send?.(await load(process.argv[2], process.argv[3]), () => process.exit());
