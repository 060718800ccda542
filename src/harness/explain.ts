import { growthOf } from '../problems/costs/dynamics.ts';
import { LOSSES } from '../problems/losses/by-name.ts';
import type { ProblemPlan } from '../problems/problem-plan.ts';
import { LIMITS } from '../scenario/limits.ts';
import type { Scenario } from '../scenario/scenario.ts';
import { counted, listed, quote } from '../scenario/wording.ts';
import type { limitReached } from './limits.ts';
import type { FleetStatus } from './result.ts';

/** An input that is right to 12 digits and grows by this much spoils the seventh digit of a squared error. */
const OPEN_LOOP_GROWTH_MAX = 1e8;

/** What the judge knows at the end of a run. */
export interface Findings {
  status: FleetStatus;
  parts: number[][];
  limit: ReturnType<typeof limitReached>;
  eventsLeft: number;
  /** The method stopped by itself, without proof that it is within the tolerance. */
  ownEnd: boolean;
  /** How many digits of its answer the method then trusts, if it says. */
  digits: number | undefined;
  lacksRows: boolean;
  /** The fleet is within the tolerance, but has not shown that it stays there. */
  isPassing: boolean;
  /** Nodes for `infeasible` and `diverged`; for `converged`, the variables left undetermined. */
  named: number[];
  selfJudging: boolean;
  unseen: number;
}

/** What the status means for this run, and what to do about it. */
export function explain(scenario: Scenario, findings: Findings): string {
  const named = nodeList(scenario, findings.named);
  switch (findings.status) {
    case 'converged':
      return explainAnswer(scenario, findings);
    case 'budget':
      return explainBudget(scenario, findings);
    case 'partitioned':
      return explainPartition(scenario, findings);
    case 'infeasible':
      return `No point meets every constraint${named && `: those of ${named} contradict each other`}. Loosen or remove one of them.`;
    case 'unbounded':
      return explainUnbounded(scenario.plans[0].problem);
    case 'diverged':
      return `The estimate at ${named} ran away, far beyond the problem's scale. ${cureForDivergence(scenario)}`;
  }
}

export function warningsOf(scenario: Scenario, { status, named, unseen }: Findings): string[] {
  const warnings: string[] = [];
  if (status === 'converged' && named.length > 0) {
    const variables = listed(named.map((variable) => quote(scenario.variables[variable])));
    const { cost } = scenario.plans[0].problem;
    const cure =
      cost.kind === 'fit'
        ? ` A column is constant${cost.hasOffsets ? ' at each node' : ''} or follows from others: leave it out, or set problem.l2.`
        : '';
    warnings.push(`The data does not determine ${variables}, so this answer is one of many.${cure}`);
  }
  if ((status === 'converged' || status === 'budget') && magnifiesRounding(scenario)) {
    warnings.push(
      'The plant is so unstable that the last digits of an input change its course. The objective is that of these inputs with no feedback, and may be far above the least cost. Apply the first inputs, and solve again from the state that you measure.',
    );
  }
  if (unseen >= 0) {
    warnings.push(`The estimate of ${nodeList(scenario, [unseen])} is on the device, and was not checked.`);
  }
  return warnings;
}

function magnifiesRounding({ plans, loop }: Scenario): boolean {
  const { cost } = plans[0].problem;
  return !loop && cost.kind === 'control' && growthOf(cost.dynamics) > OPEN_LOOP_GROWTH_MAX;
}

function explainAnswer(scenario: Scenario, { parts: [up], selfJudging }: Findings): string {
  const all = scenario.ids.length;
  const slack = scenario.plans[0].solver.slack?.share;
  const within = slack ? `the slack of ${slack}` : selfJudging ? undefined : scenario.stop.tolerance;
  const answer = within === undefined ? 'the optimum' : `the optimum, to within ${within}`;
  if (up.length === all) return `${all === 1 ? 'The one node holds' : `All ${all} nodes hold`} ${answer}.`;
  if (scenario.plans[0].links.isOpen)
    return `${up.length === 1 ? 'The one member that remains holds' : `The ${up.length} members that remain hold`} ${answer}.`;
  const alive = new Set(up);
  const down = scenario.ids.flatMap((_, node) => (alive.has(node) ? [] : [node]));
  const holders =
    up.length === 1 ? 'The one node that is up holds' : `The ${up.length} nodes that are up hold`;
  return `${holders} ${answer}. It leaves out the data of ${nodeList(scenario, down)}, which crashed.`;
}

function cureForDoubt({ plans, stop }: Scenario): string {
  if (plans[0].problem.cost.kind !== 'fit' || stop.tolerance === 0) return '';
  return ' One possible cause is a column that nearly follows from the others: if so, leave it out, or centre it before taking its powers.';
}

function newtonAdvice({ solver, variables, stop }: Scenario): string {
  const isWorthTrying =
    solver === 'lbfgs' && stop.tolerance > 0 && variables.length <= LIMITS.newtonVariables;
  return isWorthTrying ? ' Try --solver newton, which does better on a badly conditioned problem.' : '';
}

function explainUnbounded({ cost }: ProblemPlan): string {
  if (cost.kind !== 'fit')
    return 'The cost has no minimiser: it falls without end. Bound the variables with a box or a ball under problem.constraints.';
  const where = cost.hasOffsets ? ' at every node that has rows' : '';
  return LOSSES[cost.loss].target === 'count'
    ? `The cost has no minimiser, because the features can pick out rows that all count 0. Set problem.l2 above 0, and check that some count is above 0${where}.`
    : `The cost has no minimiser, because the features tell the label without fail, in all rows or in some. Set problem.l2 above 0, and check that both labels occur${where}.`;
}

function explainBudget(scenario: Scenario, findings: Findings): string {
  const { network, solver, stop } = scenario;
  const { limit, eventsLeft, ownEnd, digits } = findings;
  if (findings.lacksRows) return 'No node that is up has a row, so there is no answer.';
  if (digits !== undefined) {
    const doubt =
      stop.tolerance > 0 ? `could not prove its answer to within ${stop.tolerance}` : 'came to its own end';
    const trust = digits > 0 ? `about ${counted(digits, 'digit')}` : 'no digit';
    return `${solver} ${doubt}. This is its best point, of which it trusts ${trust}.${newtonAdvice(scenario)}${cureForDoubt(scenario)}`;
  }
  if (ownEnd) {
    const doubt = stop.tolerance > 0 ? `, without proof that the answer is within ${stop.tolerance}` : '';
    return `${solver} came to its own end${doubt}.${newtonAdvice(scenario)}`;
  }
  if (!limit) {
    return 'The run was stopped, because the fleet had ceased to move towards the answer or any limit. Set stop.time to choose when it ends.';
  }
  const amount = { time: stop.timeMs / 1000, frames: stop.frames, iterations: stop.iterations }[limit];
  const reached = `its limit of ${limit === 'time' ? `${amount} s` : counted(amount, limit.slice(0, -1))}`;
  if (eventsLeft > 0) {
    return `The run reached ${reached} with ${eventsLeft} of its ${network.startMaxMs > 0 ? 'boots and events' : 'events'} still to come. Raise stop.${limit}.`;
  }
  if (stop.tolerance === 0) return `The run went on to ${reached}, since the tolerance is 0.`;
  if (findings.isPassing) {
    return `The run reached ${reached} with the fleet within ${stop.tolerance} of the optimum, but before it had shown that it stays there. Raise stop.${limit} or loosen stop.tolerance.`;
  }
  return `The run reached ${reached} before the fleet was within ${stop.tolerance} of the optimum. Raise stop.${limit}, loosen stop.tolerance or try another solver.${newtonAdvice(scenario)}`;
}

function explainPartition(scenario: Scenario, { parts, limit }: Findings): string {
  if (parts.length === 0) return 'Every node has crashed, so there is no answer.';
  const lists = parts.map((nodes) => `{${listed(nodes.map((node) => scenario.ids[node]))}}`);
  const ending = limit
    ? `The run ended at its limit on ${limit}`
    : 'Each part has only its own data to solve';
  return `The nodes that are up form ${parts.length} parts that cannot all reach each other: ${listed(lists)}. ${ending}.`;
}

function cureForDivergence({ solver, plans }: Scenario): string {
  if (solver === 'dng')
    return 'dng diverges when links fail or the step is too long; mdng bears failing links.';
  if (plans[0].solver.step) return 'Shorten solver.step, or leave it out and the fleet works out a safe one.';
  if (plans[0].problem.cost.kind === 'custom')
    return 'The cost may have no minimiser, as with exp(−x), or may not be finite where the solver starts: at 0 or, for newton, at all ones. Shift the variables, or bound them under problem.constraints.';
  return 'Rescale the data, or bound the variables under problem.constraints.';
}

function nodeList({ ids }: Scenario, nodes: number[]): string {
  if (nodes.length === 0) return '';
  return `${nodes.length === 1 ? 'node' : 'nodes'} ${listed(nodes.map((node) => ids[node]))}`;
}
