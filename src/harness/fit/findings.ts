import { nodeFitOf } from '../../answers/node-fit.ts';
import { FitReader } from '../../answers/statistics.ts';
import { largest } from '../../math/vector.ts';
import { FitCost } from '../../problems/costs/fit-cost.ts';
import { LocateCost } from '../../problems/costs/locate-cost.ts';
import type { Scenario } from '../../scenario/scenario.ts';
import type { NodeView } from '../node-view.ts';
import type { FleetData } from '../optimum/fleet-data.ts';
import type { NodeResult, Result } from '../result.ts';
import { doubtOfSource } from './source-outside.ts';
import { standoutsOf } from './standouts.ts';

/** Under the tree solvers a residual below this share of the targets is rounding. */
const ROUNDING_MIN = 1e-13;

/** Adds to a result what the nodes say of its answer: each one's fit and offset, and the fleet's statistics. */
export function withFit(
  result: Result,
  scenario: Scenario,
  fleetData: FleetData,
  views: readonly NodeView[],
): Result {
  const { problem } = scenario.plans[0];
  const { model } = scenario;
  const hasAnswer = result.status === 'converged' || result.status === 'budget';
  if (!hasAnswer || (problem.cost.kind !== 'fit' && problem.cost.kind !== 'locate')) return result;
  const reader = new FitReader(problem);
  let size = 0;
  const ranges: LocateCost[] = [];
  const nodes = result.nodes.map((node, index): NodeResult => {
    const { x, status } = views[index];
    if (!node.up || node.x.length === 0 || status === 'waiting') return node;
    const { cost } = fleetData.problemOf(index);
    if (cost instanceof FitCost || cost instanceof LocateCost)
      size = Math.max(size, largest(cost.rows.targets));
    if (cost instanceof LocateCost) ranges.push(cost);
    const offset = reader.offsetOf(cost, x);
    const fit = nodeFitOf(cost, x, offset);
    return { ...node, ...(offset !== undefined && { offset }), ...(fit && { fit }) };
  });
  const witness = views[nodes.findIndex(({ up, x }) => up && x.length > 0)];
  const statistics = witness?.status === 'solving' ? undefined : reader.statisticsOf(witness?.figures);
  const standouts =
    result.status === 'converged'
      ? standoutsOf(nodes, size * Math.max(ROUNDING_MIN, result.disagreement))
      : [];
  const doubt = result.status === 'converged' && witness && doubtOfSource(ranges, witness.x);
  const warnings = doubt ? [...result.warnings, doubt] : result.warnings;
  return {
    ...result,
    nodes,
    warnings,
    ...(model && { model }),
    ...(statistics && { statistics }),
    standouts,
  };
}
