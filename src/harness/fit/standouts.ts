import type { NodeFit } from '../../answers/node-fit.ts';
import { numeral, percent } from '../numerals.ts';

/** Of two nodes that disagree, neither is the odd one. */
const NODES_MIN = 3;
/** Iglewicz and Hoaglin's limit on a distance from the median, in robust standard deviations. */
const SPREADS_MAX = 3.5;
const DEVIATION_PER_MAD = 1.4826;
/** How many of its own standard errors a node's figure may stray by chance. */
const CHANCE_MAX = 4;
/** Scatter or errors must be this many times the usual to be worth a visit. */
const RATIO_MIN = 2;

/** A node whose rows the answer fits much worse than those of the others. */
export interface Standout {
  id: string;
  cause: 'high' | 'low' | 'scatter' | 'errors';
  /** Continues a sentence that begins with the node. */
  message: string;
}

interface Reporter {
  id: string;
  fit: NodeFit;
  offset?: number;
}

function median(values: number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median, and how far from it a value must lie to be unlike the others. */
function usualOf(values: number[]): { centre: number; reach: number } {
  const centre = median(values);
  return {
    centre,
    reach: SPREADS_MAX * DEVIATION_PER_MAD * median(values.map((value) => Math.abs(value - centre))),
  };
}

function byErrors(nodes: Reporter[]): Standout[] {
  const shares = nodes.map(({ fit }) => 1 - (fit.accuracy ?? 1));
  const { centre, reach } = usualOf(shares);
  return nodes.flatMap(({ id, fit: { rows } }, i): Standout[] => {
    const chance = CHANCE_MAX * Math.sqrt(Math.max(centre, 1 / rows) / rows);
    if (shares[i] - centre <= Math.max(reach, chance, (RATIO_MIN - 1) * centre)) return [];
    return [
      {
        id,
        cause: 'errors',
        message: `has ${percent(shares[i])} of its labels wrong, where ${percent(centre)} is usual`,
      },
    ];
  });
}

function byResiduals(nodes: Reporter[], rounding: number): Standout[] {
  const levels = nodes.map(({ fit, offset = 0 }) => (fit.bias ?? 0) + offset);
  const scatters = nodes.map(({ fit: { bias = 0, rmse = 0 } }) =>
    Math.sqrt(Math.max(0, rmse ** 2 - bias ** 2)),
  );
  const level = usualOf(levels);
  const scatter = usualOf(scatters);
  // What one row strays by. With a row or two at each node, that shows between the nodes and not within them.
  const noise = Math.max(
    rounding,
    median(levels.map((own, i) => Math.hypot(scatters[i], own - level.centre))),
  );
  return nodes.flatMap(({ id, fit: { rows } }, i): Standout[] => {
    const gap = levels[i] - level.centre;
    const chance = (CHANCE_MAX * Math.max(noise, scatters[i])) / Math.sqrt(rows);
    if (Math.abs(gap) > Math.max(level.reach, chance, noise)) {
      const cause = gap > 0 ? 'high' : 'low';
      return [{ id, cause, message: `reads ${numeral(Math.abs(gap), 3)} ${cause}er than the others` }];
    }
    const ratioMin = Math.max(RATIO_MIN, 1 + CHANCE_MAX / Math.sqrt(2 * rows));
    if (scatters[i] <= Math.max(scatter.centre + scatter.reach, ratioMin * noise)) return [];
    return [
      {
        id,
        cause: 'scatter',
        message: `scatters by ${numeral(scatters[i], 3)}, where ${numeral(scatter.centre, 3)} is usual`,
      },
    ];
  });
}

/**
 * A node stands out if it is unlike the others, by more than chance, and by enough to matter. Medians judge
 * all three, so that one bad sensor cannot hide another. A residual below `rounding` counts as none.
 */
export function standoutsOf(
  nodes: { id: string; fit?: NodeFit; offset?: number }[],
  rounding: number,
): Standout[] {
  const reporters = nodes.filter((node): node is Reporter => node.fit !== undefined);
  if (reporters.length < NODES_MIN) return [];
  return reporters[0].fit.accuracy === undefined ? byResiduals(reporters, rounding) : byErrors(reporters);
}
