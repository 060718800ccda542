import { writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { eventually } from './processes.ts';
import { scratch } from './scratch.ts';

/** Each node's points lie near a line of its own, so every subset of nodes has another optimum. */
export function pointsOf(node, count = 6) {
  return Array.from({ length: count }, (_, row) => {
    const u = Math.sin(1.7 * row + node);
    return [u, (1 + node) * u + 3 * node + Math.cos(row * node) / 4];
  });
}

/** Least squares in closed form: slope, then intercept. */
export function lineThrough(points) {
  const mean = (term) => points.reduce((sum, point) => sum + term(point), 0) / points.length;
  const [u, y] = [mean(([u]) => u), mean(([, y]) => y)];
  const slope = mean((point) => (point[0] - u) * (point[1] - y)) / mean((point) => (point[0] - u) ** 2);
  return [slope, y - slope * u];
}

export function optimumOf(...nodes) {
  return lineThrough(nodes.flatMap((node) => pointsOf(node)));
}

export function relativeError(x, optimum) {
  return Math.hypot(...optimum.map((entry, i) => entry - x[i])) / Math.hypot(...optimum);
}

/** Writes a fleet named `lab` that fits a line, and returns its file. Node n of the roster holds `pointsOf(n)`. */
export function writeFleet(nodes, { problem, network, ...sections } = {}) {
  const path = scratch();
  const ids = Array.isArray(nodes) ? nodes : Array.from({ length: nodes }, (_, i) => `${i + 1}`);
  const rows = ids.flatMap((id, i) => pointsOf(i + 1).map((point) => [id, ...point].join()));
  writeFileSync(path('points.csv'), ['node,u,y', ...rows, ''].join('\n'));
  const scenario = {
    version: 1,
    name: 'lab',
    problem: {
      kind: 'fit',
      loss: 'squared',
      data: 'points.csv',
      owner: 'node',
      features: ['u'],
      target: 'y',
      ...problem,
    },
    network: { topology: 'line', nodes: ids, period: 0.02, ...network },
    ...sections,
  };
  writeFileSync(path('fleet.json'), JSON.stringify(scenario));
  return path('fleet.json');
}

/** Waits until each of the processes says that it holds the optimum of these roster numbers. */
export function untilSolved(processes, members, status = 'converged', timeout = undefined) {
  return eventually(() => {
    for (const node of processes) {
      const state = node.state();
      expect(state).toMatchObject({ status, members: members.length });
      expect(relativeError(state.x, optimumOf(...members))).toBeLessThan(1e-7);
    }
  }, timeout);
}
