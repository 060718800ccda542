import { runsOnTree } from '../../solvers/names.ts';
import type { SolverName } from '../../solvers/node-plan.ts';
import type { Place } from '../place.ts';
import type { Radio } from '../scenario.ts';
import { grouped } from '../wording.ts';
import type { Graph } from './graph.ts';
import { radioNoticeMin } from './radio.ts';

/** `network.notice` in milliseconds, made as long as the radio needs. */
export function planNotice(
  asked: number | undefined,
  { solver, radio, graph }: { solver: SolverName; radio: Radio | undefined; graph: Graph },
  place: Place,
  warnings: string[],
): number | undefined {
  if (asked === undefined) return undefined;
  const least = radio && runsOnTree(solver) ? radioNoticeMin(radio, graph) : 0;
  if (!runsOnTree(solver))
    warnings.push(place.says(`${solver} never falls silent, so it does not use this key.`));
  if (asked < least) {
    const reason = `keep-alives that often would leave this radio no time to solve, so the fleet takes ${grouped(least)} s.`;
    warnings.push(place.says(reason));
  }
  return Math.round(1000 * Math.max(asked, least));
}
