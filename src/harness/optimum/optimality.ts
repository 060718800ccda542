import { norm, type Vector } from '../../math/vector.ts';
import { furthestFrom, meanOf, sizeOf } from '../estimates.ts';
import type { Holdings } from './fleet-data.ts';

/**
 * How far some nodes are from an optimum that is one of many, as a multiple of the tolerance. No
 * distance can be taken, so the worst of their disagreement, violation and excess cost decides.
 */
export function errorAmongOptima(
  holdings: Holdings,
  nodes: number[],
  estimates: Vector[],
  tolerance: number,
): number {
  const { x, objective } = holdings.optimumOf(nodes);
  const mean = meanOf(estimates, x.length);
  const size = Math.max(norm(mean), sizeOf(x, holdings.scale));
  const spread = furthestFrom(mean, estimates) / size;
  const violation = holdings.violationAt(nodes, mean) / size;
  const descent = Math.abs(holdings.costAt(nodes, new Float64Array(x.length)) - objective);
  const cost = Math.max(Math.abs(objective), tolerance * descent) || Number.EPSILON;
  return Math.max(spread, violation, (holdings.costAt(nodes, mean) - objective) / cost) / tolerance;
}
