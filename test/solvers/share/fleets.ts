import { simulate } from '../../../sim/simulate.ts';
import { load } from '../../scenario/files.ts';

export const START = '2030-01-07T00:00Z';

export function dateAt(minutes) {
  return new Date(Date.parse(START) + 60_000 * minutes).toISOString();
}

export function csv(rows) {
  return [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => `${cells.join(',')}\n`).join('');
}

/** A share of these nodes, each of which is a row of its data. A job is [node, from, until, amount], in minutes. */
export function loadShare({ nodes, jobs, prices, network, stop, ...problem }) {
  const table = Array.isArray(nodes) ? nodes : undefined;
  const files = {
    ...(table && { 'nodes.csv': csv(table) }),
    ...(jobs && {
      'jobs.csv': csv(
        jobs.map(([node, from, until, amount]) => ({
          node,
          from: dateAt(from),
          until: dateAt(until),
          amount,
        })),
      ),
    }),
    ...(prices && { 'prices.csv': csv(prices.map((value, hour) => ({ from: dateAt(60 * hour), value }))) }),
  };
  const dated = jobs && {
    start: START,
    jobs: { data: 'jobs.csv' },
    ...(prices && { price: { data: 'prices.csv' } }),
  };
  return load(
    {
      problem: { kind: 'share', ...(table && { data: 'nodes.csv' }), ...dated, ...problem },
      network: { topology: 'ring', nodes: table?.length ?? nodes, ...network },
      stop,
    },
    files,
  );
}

/** Simulates a share. `outputsAt` replays its log to a time in seconds. */
export async function runShare(description, seed = 1) {
  const scenario = await loadShare(description);
  const log = [];
  const result = simulate(scenario, { seed, log: (change) => log.push(change) });
  const outputsAt = (time) =>
    scenario.ids.map((id) => log.findLast((line) => line.node === id && line.time <= time)?.output ?? 0);
  return { ...result, rates: result.nodes.map(({ x }) => x[0]), log, outputsAt };
}
