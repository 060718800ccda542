import { simulate } from '../sim/simulate.ts';
import type { Result } from '../src/harness/result.ts';
import { InputError } from '../src/scenario/input-error.ts';
import { loadScenario as loadFile, resolveScenario } from '../src/scenario/load-scenario.ts';
import { quote, suggest } from '../src/scenario/wording.ts';
import { type Agent, type AgentOptions, startAgent } from './agent.ts';

export interface LoadOptions {
  /** Runs this solver in place of the scenario's. */
  solver?: string;
  /** Reads only this node's rows, as its device would. The scenario can then build that agent alone. */
  only?: string;
}

/** A checked scenario, with its data read. */
export interface Scenario {
  readonly name: string;
  readonly ids: readonly string[];
  readonly variables: readonly string[];
  /** The solver that will run; never `auto`. */
  readonly solver: string;
  readonly warnings: readonly string[];
  /** Runs the whole fleet in virtual time. The same seed (default 1) gives the same result. */
  simulate(options?: { seed?: number }): Result;
  /** Builds one node, to be run over a link of your own. */
  createAgent(id: string, options: AgentOptions): Agent;
}

/**
 * Loads a scenario from a file, or from an object of the same shape whose paths start at the current
 * folder. Throws `InputError`.
 */
export async function loadScenario(
  source: string | object,
  { solver, only }: LoadOptions = {},
): Promise<Scenario> {
  const scenario =
    typeof source === 'string'
      ? await loadFile(source, { solver, only })
      : await resolveScenario(source, { solver, only, file: 'scenario' });
  const { name, ids, variables, warnings } = scenario;
  const refuseOthers = (): never => {
    throw new InputError(`${scenario.file} was loaded with only the rows of node ${quote(only ?? '')}.`);
  };
  return {
    name,
    ids: [...ids],
    variables: [...variables],
    solver: scenario.solver,
    warnings,
    simulate: ({ seed } = {}) => (only === undefined ? simulate(scenario, { seed }) : refuseOthers()),
    createAgent(id, options) {
      const index = ids.indexOf(id);
      if (index < 0)
        throw new InputError(
          `${scenario.file} has no node ${quote(`${id}`)}. ${suggest(`${id}`, ids, 'nodes')}`,
        );
      return only === undefined || only === id ? startAgent(scenario, index, options) : refuseOthers();
    },
  };
}
