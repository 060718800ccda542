import { slowestMode } from './mixing-spectrum.ts';
import type { Arc } from './scenario.ts';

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
  // E[W] = I − 𝓛/(2·count), for the Laplacian 𝓛 with these weights. The search is on −𝓛,
  // whose eigenvalues do not crowd together as the fleet grows.
  const weights = Float64Array.from(links, ({ from, to }) => 1 / degrees[from] + 1 / degrees[to]);
  const { value } = slowestMode(count, (product, x) => {
    product.fill(0);
    for (let i = 0; i < links.length; i++) {
      const { from, to } = links[i];
      const flow = weights[i] * (x[from] - x[to]);
      product[from] -= flow;
      product[to] += flow;
    }
  });
  return Math.min(1, 1 + value / (2 * count));
}
