import { readFileSync } from 'node:fs';
import type { NodePlan } from '../../src/solvers/node-plan.ts';

/** The bundle, which the build leaves beside this file. */
export function readCore(): string {
  return readFileSync(new URL('./motewise-core.js', import.meta.url), 'utf8');
}

/** One script that defines `motewise`, with this node's plan as `motewise.plan`. */
export function nodeScript(plan: NodePlan): string {
  return `${readCore()}motewise.plan=${toSource(plan)};\n`;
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
