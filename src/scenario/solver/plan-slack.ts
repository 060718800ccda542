import type { SlackPlan, SolverName } from '../../solvers/node-plan.ts';
import type { Place } from '../place.ts';
import type { ScenarioDocument } from '../schema/scenario-schema.ts';

/** `samples.slack`, for a scenario that has it. */
export function planSlack(
  { samples, problem }: ScenarioDocument,
  solver: SolverName,
  place: Place,
): SlackPlan | undefined {
  if (samples?.slack === undefined) return undefined;
  if (solver !== 'newton') {
    throw place
      .at('samples', 'slack')
      .error(
        `only newton can tell when its answer is good enough, and this fleet runs ${solver}. Set "solver: newton", or leave this key out.`,
      );
  }
  const summed = problem.kind === 'fit' && (['statistics', 'offsets'] as const).find((key) => problem[key]);
  if (summed) {
    throw place
      .at('samples', 'slack')
      .error(
        `problem.${summed} needs a sum over the whole fleet for each answer, and would go stale while the fleet is silent. Leave one of the two keys out.`,
      );
  }
  if (problem.kind === 'fit' && problem.loss === 'quantile') {
    throw place
      .at('samples', 'slack')
      .error(
        'under the quantile loss a few rows decide the answer, and the fleet cannot tell when it is good enough. Leave this key out.',
      );
  }
  const isCommon = problem.constraints.every(
    ({ kind, nodes }) => kind !== 'halfspaces' && nodes === undefined,
  );
  return {
    share: samples.slack,
    everyMs: Math.round(1000 * samples.every),
    knowsConstraints: isCommon && problem.revealed === undefined,
  };
}
