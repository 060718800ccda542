import type { Scenario } from '../../scenario/scenario.ts';
import { counted, listed, quote } from '../../scenario/wording.ts';
import type { NodeView } from '../node-view.ts';
import { numeral } from '../numerals.ts';
import type { Result } from '../result.ts';
import type { JobsResult } from './site-model.ts';

/** What the judge knows at the end of a share. */
export interface ShareFindings {
  /** The nodes that are up, and whose views are known. */
  seen: number[];
  upCount: number;
  views: readonly NodeView[];
  jobs: JobsResult | undefined;
  /** The fleet came to the end by itself, and not by a limit under `stop`. */
  isSettled: boolean;
}

function hasLeast(plans: Scenario['plans']): boolean {
  return plans.some(({ share }) => share?.least);
}

function explain(
  { ids, plans }: Scenario,
  result: Result,
  { upCount, jobs, isSettled }: ShareFindings,
): string {
  const rounds = hasLeast(plans) && !jobs;
  if (result.status === 'partitioned') {
    return `${result.message.replace(/ Each part has only .*/, '')} Only a part with more than half of the nodes may leave its fallbacks.`;
  }
  if (!isSettled) {
    const cure = 'If no grant was ever made, a round may take longer than problem.lease.';
    return `The run reached its limit under "stop" before the fleet had finished. ${cure}`;
  }
  if (2 * upCount <= ids.length) {
    return `Only ${upCount} of the ${ids.length} nodes are up. Grants need more than half, so each returns to its fallback.`;
  }
  if (result.status === 'infeasible') {
    const names = listed(plans[0].share?.lease.limits.map(({ name }) => quote(name)) ?? []);
    const nodes = upCount < ids.length ? `the ${upCount} nodes that are up` : 'the nodes';
    return rounds
      ? `No rates were found for ${nodes} that meet ${names} and are each 0 or at least rate.least. Loosen a limit.`
      : `The demand cannot be met: no rates of ${nodes} meet ${names}. Loosen a limit.`;
  }
  if (result.status !== 'converged')
    return 'The rates keep every upper limit, but are not proved to be the cheapest.';
  if (jobs)
    return `${jobs.met} of ${counted(jobs.count, 'job')} ${jobs.count === 1 || jobs.met === 1 ? 'was' : 'were'} met in full.`;
  const holders = upCount < ids.length ? `The ${upCount} nodes that are up have` : 'The nodes have';
  return rounds
    ? `${holders} the cheapest rates, given which of them run. That was chosen by rounding for rate.least, and may not be the best choice, so the limits have no prices.`
    : `${holders} the cheapest rates that meet the limits.`;
}

/** Mends a result for a share, in which each node has an answer of its own. */
export function shareResult(scenario: Scenario, result: Result, findings: ShareFindings): Result {
  const { seen, views, jobs } = findings;
  const costs = seen.map((node) => {
    const { quadratic = 0, linear = 0, constant = 0 } = scenario.plans[node].share ?? {};
    const [rate] = views[node].x;
    return (quadratic * rate + linear) * rate + constant;
  });
  const limits = scenario.plans[0].share?.lease.limits ?? [];
  // Where nodes are switched on and off, the cost moves in steps, and has no slope to report.
  const hasPrices = !jobs && !hasLeast(scenario.plans) && result.status === 'converged';
  const prices = hasPrices ? views[seen[0]]?.prices : undefined;
  return {
    ...result,
    message: explain(scenario, result, findings),
    objective: costs.reduce((sum, cost) => sum + cost, 0),
    disagreement: 0,
    ...(prices && { prices: Object.fromEntries(limits.map(({ name }, i) => [name, prices[i]])) }),
    ...(jobs && { jobs }),
  };
}

/** For the summary: what the jobs got, or else each limit's price and each node's rate. */
export function shareRows({ jobs, prices = {}, nodes }: Result, nodesMax: number): [string, string][] {
  if (jobs) {
    const rows: [string, string][] = [
      ['delivered', `${numeral(jobs.delivered, 5)} of ${numeral(jobs.asked, 5)}`],
    ];
    return jobs.cost === undefined ? rows : [...rows, ['cost', numeral(jobs.cost, 5)]];
  }
  const shown = nodes.filter(({ up, x }) => up && x.length > 0);
  const rows = [
    ...Object.entries(prices).map(([name, price]): [string, string] => [
      `price of ${name}`,
      numeral(price, 7),
    ]),
    ...shown.slice(0, nodesMax).map(({ id, x }): [string, string] => [`node ${id}`, numeral(x[0], 7)]),
  ];
  return shown.length > nodesMax
    ? [...rows, ['and', `${shown.length - nodesMax} more, which --json lists`]]
    : rows;
}
