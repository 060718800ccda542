import type { Line } from '../page.ts';
import { quantile } from '../quantile.ts';

/** One run's y against x, which never falls. */
export interface Series {
  x: number[];
  y: number[];
}

const GRID_STEPS = 120;
const BAND_TAIL = 0.1;
export const BAND_WORDS = 'A line is the median over the seeds, and its band holds the middle 80% of them.';

/** Fine enough on a linear axis and on a logarithmic one, as the reader may choose either. */
function gridOver(runs: Series[]): number[] {
  const all = Float64Array.from(new Set(runs.flatMap(({ x }) => x))).sort();
  if (all.length <= 2 * GRID_STEPS) return [...all];
  const [first, last] = [all[0], all[all.length - 1]];
  const least = all.find((value) => value > 0) ?? last;
  const inner = Array.from({ length: GRID_STEPS - 1 }, (_, step) => (step + 1) / GRID_STEPS).flatMap(
    (share) => [first + (last - first) * share, least * (last / least) ** share],
  );
  return [...new Set([first, least, ...inner, last])].sort((a, b) => a - b);
}

/** Keeps the highest, lowest and last point between grid lines, so that no spike is lost. */
function thinned(run: Series): Series {
  const kept: number[] = [];
  let next = 0;
  for (const edge of gridOver([run])) {
    let [lowest, highest] = [next, next];
    const start = next;
    for (; run.x[next] <= edge; next++) {
      if (run.y[next] < run.y[lowest]) lowest = next;
      if (run.y[next] > run.y[highest]) highest = next;
    }
    if (next > start) kept.push(...[lowest, highest, next - 1].sort((a, b) => a - b));
  }
  const distinct = kept.filter((place, rank) => run.x[place] !== run.x[kept[rank + 1]]);
  return { x: distinct.map((place) => run.x[place]), y: distinct.map((place) => run.y[place]) };
}

/** The latest y at each x of the grid. A run that has ended keeps its last, and one that overflowed counts as worst. */
function heldOn(grid: number[], { x, y }: Series): (number | undefined)[] {
  let next = 0;
  return grid.map((at) => {
    while (x[next] <= at) next++;
    return next === 0 ? undefined : Number.isFinite(y[next - 1]) ? y[next - 1] : Number.POSITIVE_INFINITY;
  });
}

/** One run as it is, or several as their median and band. */
export function lineOf(name: string, runs: Series[]): Line {
  if (runs.length === 1) return { name, ...thinned(runs[0]) };
  const x = gridOver(runs);
  const held = runs.map((run) => heldOn(x, run));
  const [y, low, high] = [0.5, BAND_TAIL, 1 - BAND_TAIL].map((share) =>
    x.map((_, place) =>
      quantile(
        held.flatMap((values) => values[place] ?? []),
        share,
      ),
    ),
  );
  return { name, x, y, band: { low, high } };
}
