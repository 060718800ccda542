// All that the package exports. Whatever is named here keeps working in every later release.
export type { FleetStatus, NodeResult, Result } from '../src/harness/result.ts';
export type { Constraint, Cost } from '../src/problems/problem.ts';
export type { NodeStatus } from '../src/runtime/status.ts';
export { InputError } from '../src/scenario/input-error.ts';
export type { CustomModule } from '../src/scenario/problem/custom.ts';
export type { Agent, AgentOptions } from './agent.ts';
export { type LoadOptions, loadScenario, type Scenario } from './scenario.ts';
