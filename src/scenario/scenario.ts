import type { DenseRows, LoopPlan, Rows } from '../problems/problem-plan.ts';
import type { RadioPlan } from '../runtime/radio/radio-plan.ts';
import type { NodePlan, SolverName } from '../solvers/node-plan.ts';
import type { ColumnRule } from './data/screening/column-rule.ts';
import type { TargetRule } from './data/target.ts';
import type { Design } from './fit/design.ts';
import type { Model } from './fit/model.ts';
import type { OutputPlan } from './outputs/plan-outputs.ts';
import type { RadioSection } from './schema/radio-schema.ts';
import type { Site } from './share/site.ts';

// Nodes are named here by their place in `Scenario.ids`.

/** One direction of a link. */
export interface Arc {
  from: number;
  to: number;
  delivery: number;
}

export type NetworkEvent = {
  atMs: number;
} /** A `leave` is an announced crash, and a `join` an announced restart. */ & (
  | { kind: 'crash' | 'restart'; node: number; isAnnounced?: boolean }
  /** Each pair is one direction, so the file's `cut` lists both and its `cutOneWay` only one. */
  | { kind: 'cut'; arcs: [from: number, to: number][] }
  | { kind: 'heal' }
);

/** One channel that all the nodes share. */
export interface Radio {
  settings: RadioSection;
  mtu: number;
  /** What the nodes' plans of it have in common. */
  plan: RadioPlan;
}

/** The network as it really is. Only the simulator and `up` read this; an agent has its `LinkPlan`. */
export interface Network {
  arcs: Arc[];
  /** Where each node stands, for the topologies that say. */
  positions?: [x: number, y: number][];
  periodMs: number;
  radio?: Radio;
  /** Each node boots at a uniform time between these. */
  startMinMs: number;
  startMaxMs: number;
  drop: number;
  duplicate: number;
  corrupt: number;
  delayMinMs: number;
  delayMaxMs: number;
  linkFailure: number;
  /** Each direction is silent for this share of the time, in spells of this mean length. */
  burst?: { share: number; lengthMs: number };
  /** Each node's clock runs at a rate drawn from 1 ± clockDrift. */
  clockDrift: number;
  /** In order of time. */
  events: NetworkEvent[];
}

/** A limit that the file leaves out is infinite. */
export interface Stop {
  tolerance: number;
  timeMs: number;
  frames: number;
  iterations: number;
}

/** Where a device gets one column of its rows. */
export type SampleSource =
  /** The host's own date and time. */
  | { kind: 'clock'; zone: 'local' | 'utc'; scale: 1; offset: 0 }
  | { kind: 'pin'; pin: string; scale: number; offset: number }
  | {
      kind: 'device';
      device: string;
      controller?: string;
      pin?: string;
      pins?: string[] | Map<string, string>;
      /** On I²C the chip's address, and on 1-Wire its serial number. */
      address?: number;
      /** The volts at which an analog pin reads full scale. */
      aref?: number;
      read: string;
      scale: number;
      offset: number;
    }
  /** `{node}` in the topic stands for the node's id. `availability` replaces the usual topics of wills. */
  | {
      kind: 'topic';
      topic: string;
      field?: string;
      maxAgeMs?: number;
      availability?: string[];
      scale: number;
      offset: number;
    };

export interface Samples {
  everyMs: number;
  window: number;
  /** What is read for a row: the columns of the features or position, then the target. */
  columns: string[];
  /** For a fit: how the columns before the target become a row. */
  design?: Design;
  /** One for each column. */
  rules: ColumnRule[];
  /** The state shows the prediction and the residual of the latest row. */
  predicts?: boolean;
  /** Of the Firmata board's port. */
  baud: number;
  /** A column without a source comes from standard input. */
  sources: Map<string, SampleSource>;
  target: TargetRule;
  /** For each node, the rows of `problem.data` that `sim` and `up` feed it. Plans start with none. */
  replay: DenseRows[];
}

/** Control in closed loop. */
export interface Loop {
  /** The node that measures the plant and drives it. */
  node: number;
  plan: LoopPlan;
  /** On a device: a row is the state. */
  readings: Samples;
  /** The plant that `sim` and `up` play. `disturbance` is the deviation of what each step adds to the state. */
  plant: { A: number[][]; B: number[][]; steps: number; disturbance: number[] };
}

/** A scenario file, checked and resolved. It is plain data, but for what a custom module built. */
export interface Scenario {
  file: string;
  name: string;
  ids: string[];
  variables: string[];
  /** The column that a fit of a table predicts. */
  target?: string;
  model?: Model;
  /** The device for which the file was loaded, if it was for one. */
  only?: number;
  solver: SolverName;
  /** Why this solver runs, as a phrase. */
  solverReason: string;
  /** What `auto` takes for this file in release 0.1.0, where it has now chosen otherwise. */
  formerSolver?: SolverName;
  /** One for each id. When the file was loaded for one device, the others' plans hold no rows. */
  plans: NodePlan[];
  network: Network;
  stop: Stop;
  samples?: Samples;
  loop?: Loop;
  /** For each node. Only `motewise node` drives them. */
  outputs?: OutputPlan[][];
  /** For a share. */
  site?: Site;
  /** Held-out rows, to score the answer. */
  test?: Rows;
  /** For `grp`: the second-largest eigenvalue of the expected gossip matrix. */
  lambda?: number;
  /** How each data file was read, a sentence each. */
  readings: string[];
  warnings: string[];
}
