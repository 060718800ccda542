import type { ConstraintPlan, CostPlan, DenseRows, Rows } from '../../problems/problem-plan.ts';
import type { SharePlan } from '../../runtime/lease/share-plan.ts';
import type { Model } from '../fit/model.ts';
import type { Loading } from '../loading.ts';
import type { Roster } from '../network/roster.ts';
import type { Signal } from '../outputs/plan-outputs.ts';
import type { Loop, Samples } from '../scenario.ts';
import type { Site } from '../share/site.ts';

/** The fleet for which a problem is planned. */
export interface Fleet {
  roster: Roster;
  loading: Loading;
  /** With `network.open`: the roster is only the nodes that are planned here. */
  isOpen?: boolean;
  /** The one node whose rows are wanted, on a device. */
  only?: number;
  /** With live samples: the rows that a node keeps. */
  window?: number;
  /** The columns that a DS18B20 fills. */
  probes?: string[];
  /** The columns to which `samples` gives a source. */
  sourced?: string[];
  /** The scenario's `network.clockDrift`. */
  clockDrift?: number;
}

/** What one kind of problem makes of its section. */
export interface FleetProblem {
  variables: string[];
  /** One for each node. */
  costs: CostPlan[];
  /** What every node knows, before the `constraints` list. */
  constraints?: ConstraintPlan[];
  /** The parameters on which all nodes must agree, for the fingerprint. */
  agreed: unknown[];
  model?: Model;
  test?: Rows;
  loop?: Loop;
  /** For each node, what its outputs can carry. */
  signals?: Signal[][];
  /** For a share: each node's part, and what happens around the fleet. */
  shares?: SharePlan[];
  site?: Site;
  /** For a problem made of named columns, which live samples can fill. */
  live?: Pick<Samples, 'columns' | 'rules' | 'target' | 'design'> & { replay: DenseRows[] };
}
