import type { DenseRows, Rows } from '../problems/problem-plan.ts';
import { airtimeMs } from '../runtime/radio/radio-plan.ts';
import { createAnyAgent } from '../solvers/create-any-agent.ts';
import type { NodePlan, SolverName } from '../solvers/node-plan.ts';
import type { Scenario } from './scenario.ts';

export interface NodeSurvey {
  id: string;
  /** Held from the start, or with `samples` replayed. */
  rows: number;
  constraints: number;
  neighbours: number;
  /** The agent's arena: every buffer that it will ever use. */
  memoryBytes: number;
  frameBytesMax: number;
}

export interface ColumnSurvey {
  name: string;
  min: number;
  mean: number;
  max: number;
}

/** What `check --json` prints. */
export interface Survey {
  name: string;
  variables: string[];
  solver: SolverName;
  reason: string;
  tolerance: number;
  lambda?: number;
  fingerprint: number;
  /** How each data file was read. */
  readings: string[];
  /** The columns of a table as the nodes hold them: labels as ±1, and signals as distances. */
  columns: ColumnSurvey[];
  links: { twoWay: number; oneWay: number };
  /** Times are in seconds. */
  radio?: { kind: string } & Record<
    'mtu' | 'period' | 'frameAirtimeMax' | 'dutyCycle' | 'airtimePerHour',
    number
  >;
  nodes: NodeSurvey[];
  warnings: string[];
}

function rowsOf({ samples, ids }: Scenario, { id, links, problem: { cost } }: NodePlan): Rows | undefined {
  return (
    samples?.replay[links.isOpen ? ids.indexOf(id) : links.index] ?? ('rows' in cost ? cost.rows : undefined)
  );
}

function surveyNode(scenario: Scenario, plan: NodePlan): NodeSurvey {
  const { arenaBytes, frameBytesMax } = createAnyAgent(plan, { seed: plan.id, send() {} });
  return {
    id: plan.id,
    rows: rowsOf(scenario, plan)?.count ?? 0,
    constraints: plan.problem.constraints.reduce((sum, set) => sum + ('rows' in set ? set.rows.count : 1), 0),
    neighbours: plan.links.neighbours.length,
    memoryBytes: arenaBytes,
    frameBytesMax,
  };
}

function surveyColumn(name: string, column: number, parts: DenseRows[]): ColumnSurvey {
  let [min, max, sum, total] = [Infinity, -Infinity, 0, 0];
  for (const { count, width, values, targets } of parts) {
    for (let row = 0; row < count; row++) {
      const value = column < width ? values[row * width + column] : targets[row];
      min = Math.min(min, value);
      max = Math.max(max, value);
      sum += value;
    }
    total += count;
  }
  return { name, min, mean: sum / total, max };
}

function surveyRadio({ network: { radio, periodMs } }: Scenario): Survey['radio'] {
  if (!radio) return undefined;
  const { settings, mtu, plan } = radio;
  return {
    kind: settings.kind,
    mtu,
    period: periodMs / 1000,
    frameAirtimeMax: airtimeMs(plan, mtu) / 1000,
    dutyCycle: plan.dutyCycle,
    airtimePerHour: 3600 * plan.dutyCycle,
  };
}

/** Builds each node's agent, to state what it needs. */
export function surveyOf(scenario: Scenario): Survey {
  const { name, variables, solver, only, target = 'distance' } = scenario;
  const plans = only === undefined ? scenario.plans : [scenario.plans[only]];
  const parts = plans
    .map((plan) => rowsOf(scenario, plan))
    .filter((rows): rows is DenseRows => rows?.layout === 'dense' && rows.count > 0);
  const { cost } = plans[0].problem;
  const weight = cost.kind === 'fit' && cost.isWeighted ? ['weight'] : [];
  const names =
    parts.length > 0 ? [...variables.slice(0, parts[0].width - weight.length), ...weight, target] : [];
  const ends = scenario.plans.flatMap((plan) => plan.links.neighbours);
  const twoWay = ends.filter((end) => end.incoming && end.outgoing).length / 2;
  return {
    name,
    variables,
    solver,
    reason: scenario.solverReason,
    tolerance: scenario.stop.tolerance,
    lambda: scenario.lambda,
    fingerprint: plans[0].links.fingerprint,
    readings: scenario.readings,
    columns: names.map((column, j) => surveyColumn(column, j, parts)),
    links: { twoWay, oneWay: ends.length / 2 - twoWay },
    radio: surveyRadio(scenario),
    nodes: plans.map((plan) => surveyNode(scenario, plan)),
    warnings: scenario.warnings,
  };
}
