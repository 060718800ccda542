import type { Arc } from '../scenario.ts';
import { slowestMode } from './mixing-spectrum.ts';

/**
 * The second-largest eigenvalue of E[W], where a uniformly drawn node averages with a uniformly
 * drawn neighbour: λ of Lee and Nedić, table I. Only two-way links count, and all as if perfect.
 */
export function gossipLambda(count: number, arcs: Arc[]): number {
  if (count < 2) return 0;
  const present = new Set(arcs.map(({ from, to }) => from * count + to));
  const links = arcs.filter(({ from, to }) => from < to && present.has(to * count + from));
  const degrees = new Int32Array(count);
  for (const { from, to } of links) {
    degrees[from]++;
    degrees[to]++;
  }
  // E[W] = I − 𝓛/(2·count), for the Laplacian 𝓛 with these weights. The search is on I − 𝓛/span,
  // whose eigenvalues do not crowd together as the fleet grows.
  const weights = Float64Array.from(links, ({ from, to }) => 1 / degrees[from] + 1 / degrees[to]);
  const sums = new Float64Array(count);
  links.forEach(({ from, to }, i) => {
    sums[from] += weights[i];
    sums[to] += weights[i];
  });
  const span = 2 * sums.reduce((largest, sum) => Math.max(largest, sum), 1);
  const { value } = slowestMode(count, (product, x) => {
    product.set(x);
    for (let i = 0; i < links.length; i++) {
      const { from, to } = links[i];
      const flow = (weights[i] / span) * (x[from] - x[to]);
      product[from] -= flow;
      product[to] += flow;
    }
  });
  return 1 - ((1 - value) * span) / (2 * count);
}
