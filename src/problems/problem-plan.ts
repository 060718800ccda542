import type { LossName } from './losses/by-name.ts';
import type { CustomProblem } from './problem.ts';

/** `count` rows of `width` numbers, row after row, and a target for each. */
export interface DenseRows {
  layout: 'dense';
  count: number;
  width: number;
  values: Float64Array;
  targets: Float64Array;
}

/** Compressed rows: row i holds the entries `starts[i]` up to `starts[i + 1]`. Columns count from 0. */
export interface SparseRows {
  layout: 'sparse';
  count: number;
  width: number;
  starts: Int32Array;
  columns: Int32Array;
  values: Float64Array;
  targets: Float64Array;
}

export type Rows = DenseRows | SparseRows;

/** A column's reading, or with `wave` a function of the time of day that it shows, raised to a power. */
export interface Factor {
  column: number;
  power: number;
  wave?: 'sin' | 'cos';
}

/** A product of factors. */
export type Term = Factor[];

export interface FitPlan {
  kind: 'fit';
  loss: LossName;
  /** The features, without a column for the intercept. Labels are −1 or 1. */
  rows: Rows;
  intercept: boolean;
  /** This node's share of the scenario's `l2`. */
  l2: number;
  /** In an open fleet: `l2` is the whole of it, which only the root carries. */
  isRidgeWhole?: boolean;
  delta: number;
  smoothing: number;
  level?: number;
  /** Each row ends in its weight, which `rows.width` counts. */
  isWeighted?: boolean;
  hasStatistics?: boolean;
  /** Each node has a level of its own, and the intercept is their mean. */
  hasOffsets?: boolean;
  /** With live samples: how many of the latest rows to keep. */
  window?: number;
  /** With live samples that are not simply the columns: how a host works out each entry of a row. */
  terms?: Term[];
}

export interface LocatePlan {
  kind: 'locate';
  /** A row is a position, and its target a range. */
  rows: DenseRows;
  sharpness: number;
  epsilon: number;
  /** A position is a latitude and a longitude in degrees, and perhaps a height. Lengths are in metres. */
  isGeographic?: boolean;
  window?: number;
}

/** ½xᵀPx + qᵀx + r, with P as an upper triangle. */
export interface QuadraticPlan {
  kind: 'quadratic';
  P: Float64Array;
  q: Float64Array;
  r: number;
}

/** s(t) = A s(t − 1) + B u(t) for t = 1 … horizon. */
export interface Dynamics {
  A: number[][];
  B: number[][];
  initial: number[];
  horizon: number;
}

export interface ControlPlan {
  kind: 'control';
  dynamics: Dynamics;
  /** Left out for a node that only relays, and pays nothing. */
  target?: number[];
  /** Left out, each entry of the state weighs 1. */
  stateWeights?: number[];
  linearEffort: number;
  quadraticEffort: number;
}

export interface CustomPlan {
  kind: 'custom';
  /** What the user's module built for this node: the one part of a plan that is not plain data. */
  problem: CustomProblem;
}

export type CostPlan = FitPlan | LocatePlan | QuadraticPlan | ControlPlan | CustomPlan | { kind: 'none' };

export type ConstraintPlan =
  /** A side without a bound is infinite. */
  | { kind: 'box'; lower: number[]; upper: number[] }
  | { kind: 'halfspace'; a: number[]; b: number; spread?: number; noise?: number; confidence?: number }
  | { kind: 'hyperplane'; a: number[]; b: number }
  | { kind: 'ball'; center: number[]; radius: number }
  /** A row is a, and its target b. */
  | { kind: 'halfspaces'; rows: DenseRows }
  | { kind: 'terminal'; dynamics: Dynamics; a: number[]; b: number; spread: number }
  /** Bounds on each of s(1) … s(T). */
  | { kind: 'states'; dynamics: Dynamics; lower: number[]; upper: number[] };

/** Control in closed loop. */
export interface LoopPlan {
  /** The state for which the problem stands, until one is measured. */
  initial: number[];
  everyMs: number;
  /** How long after a measurement its answer may come. */
  withinMs: number;
  /** The input while there is no answer. */
  safe: number[];
  /** An error of this size in an input does nothing. A plant at rest needs inputs of 0, which have no digits to trust. */
  negligible: number;
  /** The whole fleet if some constraint is not known to all, since an answer for a part might break it. */
  membersMin: number;
}

/** One node's part of the problem. */
export interface ProblemPlan {
  dimension: number;
  cost: CostPlan;
  constraints: ConstraintPlan[];
  /** Whether any node of the fleet has a constraint, or may learn of one. */
  constrained: boolean;
  /** Room for halfspaces that the host reveals later; when it is full, the oldest is forgotten. */
  revealedMax?: number;
  loop?: LoopPlan;
}
