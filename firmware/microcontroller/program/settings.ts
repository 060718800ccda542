import type { ColumnRule } from '../../../src/scenario/data/screening/column-rule.ts';
import type { TargetRule } from '../../../src/scenario/data/target.ts';
import type { NodePlan } from '../../../src/solvers/node-plan.ts';

export interface PinColumn {
  name: string;
  /** 0 for A0. */
  pin: number;
  scale: number;
  offset: number;
  rule: ColumnRule;
}

export interface PinSamples {
  everyMs: number;
  /** The features or position, then the target. */
  columns: PinColumn[];
  target: Exclude<TargetRule, { kind: 'label' }>;
}

/** All that the builder tells the program. It is plain data, and stays in flash. */
export interface Settings {
  plan: NodePlan;
  arenaBytes: number;
  /** One for each of the plan's neighbours. */
  neighbourIds: string[];
  variables: string[];
  key?: Uint8Array;
  samples?: PinSamples;
}
