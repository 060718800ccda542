import { norm, type Vector } from '../../math/vector.ts';
import { furthestFrom, meanOf, sizeOf } from '../estimates.ts';
import type { FleetData } from './fleet-data.ts';

/**
 * How far some nodes are from an optimum that is one of many, as a multiple of the tolerance. No
 * distance can be taken, so the worst of their disagreement, violation and excess cost decides.
 */
export function errorAmongOptima(
  fleetData: FleetData,
  nodes: number[],
  estimates: Vector[],
  tolerance: number,
): number {
  const { x, objective } = fleetData.optimumOf(nodes);
  const mean = meanOf(estimates, x.length);
  const size = Math.max(norm(mean), sizeOf(x, fleetData.scale));
  const spread = furthestFrom(mean, estimates) / size;
  const violation = fleetData.violationAt(nodes, mean) / size;
  const descent = Math.abs(fleetData.costAt(nodes, new Float64Array(x.length)) - objective);
  const cost = Math.max(Math.abs(objective), tolerance * descent) || Number.EPSILON;
  return Math.max(spread, violation, (fleetData.costAt(nodes, mean) - objective) / cost) / tolerance;
}
