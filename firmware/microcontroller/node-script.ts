import { readFileSync } from 'node:fs';
import { InputError } from '../../src/scenario/input-error.ts';
import { refuseOpen } from '../../src/scenario/open/refuse-open.ts';
import type { Scenario } from '../../src/scenario/scenario.ts';
import type { NodePlan, SolverName } from '../../src/solvers/node-plan.ts';
import { CORE_BUILDS } from './builds.ts';

/** The core with this solver in it, which the build leaves beside this file. */
export function readCore(solver: SolverName): string {
  const core = CORE_BUILDS.find(({ solvers }) => solvers.includes(solver));
  if (!core) throw new Error(`no build of the core holds ${solver}`);
  return readFileSync(new URL(core.file, import.meta.url), 'utf8');
}

/** A node's plan, if it is plain data. */
export function portablePlan(scenario: Scenario, id: string): NodePlan {
  const { file, plans, ids } = scenario;
  refuseOpen(scenario, "a microcontroller's links are set when its script is made");
  const plan = plans[ids.indexOf(id)];
  if (plan.problem.cost.kind === 'custom') {
    throw new InputError(`${file}: problem.kind: a custom problem is code, and only data can be bundled.`);
  }
  return plan;
}

/** One script that defines `motewise`, with this node's plan as `motewise.plan`. */
export function nodeScript(plan: NodePlan): string {
  return `${readCore(plan.solver.name)}motewise.plan=${toSource(plan)};\n`;
}

/** JSON would lose typed arrays, infinite bounds and the sign of zero. */
export function toSource(value: unknown): string {
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (Array.isArray(value)) return `[${value.map(toSource)}]`;
  if (value instanceof Float64Array || value instanceof Int32Array || value instanceof Uint8Array) {
    return `new ${value.constructor.name}(${toSource([...value])})`;
  }
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([key, member]) => `${key}:${toSource(member)}`)}}`;
}
