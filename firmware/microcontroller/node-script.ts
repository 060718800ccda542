import { readFileSync } from 'node:fs';
import type { NodePlan, SolverName } from '../../src/solvers/node-plan.ts';
import { CORE_BUILDS } from './builds.ts';

/** The core with this solver in it, which the build leaves beside this file. */
export function readCore(solver: SolverName): string {
  const core = CORE_BUILDS.find(({ solvers }) => solvers.includes(solver));
  if (!core) throw new Error(`no build of the core holds ${solver}`);
  return readFileSync(new URL(core.file, import.meta.url), 'utf8');
}

/** One script that defines `motewise`, with this node's plan as `motewise.plan`. */
export function nodeScript(plan: NodePlan): string {
  return `${readCore(plan.solver.name)}motewise.plan=${toSource(plan)};\n`;
}

/** JSON would lose typed arrays, infinite bounds and the sign of zero. */
function toSource(value: unknown): string {
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value);
  if (Array.isArray(value)) return `[${value.map(toSource)}]`;
  if (value instanceof Float64Array || value instanceof Int32Array) {
    return `new ${value.constructor.name}(${toSource([...value])})`;
  }
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const members = Object.entries(value).filter(([, member]) => member !== undefined);
  return `{${members.map(([key, member]) => `${key}:${toSource(member)}`)}}`;
}
