import type { NodeFit } from '../answers/node-fit.ts';
import type { Statistics } from '../answers/statistics.ts';
import type { Model } from '../scenario/fit/model.ts';
import type { SolverName } from '../solvers/node-plan.ts';
import type { Standout } from './fit/standouts.ts';
import type { JobsResult } from './share/site-model.ts';

export type FleetStatus = 'converged' | 'budget' | 'partitioned' | 'infeasible' | 'unbounded' | 'diverged';

export interface NodeResult {
  id: string;
  up: boolean;
  x: number[];
  /** What this node sent. */
  frames: number;
  bytes: number;
  /** With `network.radio`: the seconds for which it sent. */
  airtime?: number;
  /** With `problem.offsets`: how far its own level lies above the intercept. */
  offset?: number;
  /** How well the answer fits its own rows. */
  fit?: NodeFit;
}

/** The course of a closed loop. */
export interface LoopResult {
  names: string[];
  /** At the start, and after each step. */
  states: number[][];
  /** The mean over each step of what was applied. */
  inputs: number[][];
  /** The steps, counted from 0, in which no plan's input came, or it was withdrawn. */
  safeSteps: number[];
  /** The seconds from a measurement to its input. */
  delay?: { mean: number; worst: number };
}

/** What `sim --json` and `up --json` print. */
export interface Result {
  status: FleetStatus;
  /** What the status means for this run, and what to do about it. */
  message: string;
  solver: SolverName;
  seed: number;
  /** Seconds: virtual ones in the simulator. */
  time: number;
  iterations: number;
  frames: number;
  bytes: number;
  /** With `network.radio`: the seconds for which the nodes sent, summed. */
  airtime?: number;
  /** With a simulated radio: the frames that an overlap kept from a node that they were for. */
  collisions?: number;
  /** Evaluations of a node's gradient, over the whole fleet. */
  gradients: number;
  /** The summed cost of the nodes that are up, at the mean of their estimates. */
  objective: number;
  /** The furthest that an estimate lies from that mean, relative to its size. */
  disagreement: number;
  variables: string[];
  /** In an open fleet: the ids of the nodes that are there at the end, for which the status speaks. */
  members?: string[];
  nodes: NodeResult[];
  warnings: string[];
  /** With `budget`, where the solver can tell: how many leading digits of the answer it trusts. */
  digits?: number;
  /** With `problem.loop`. */
  loop?: LoopResult;
  /** For a share without jobs, by name: what one more unit of an `equal` would cost, or of an `upper` would save. */
  prices?: Record<string, number>;
  /** For a share with jobs: those that have opened, what they asked for, what they got and at what cost. */
  jobs?: JobsResult;
  /** With `problem.statistics`. */
  statistics?: Statistics;
  /** For a problem of rows: the nodes that the answer fits much worse than the others. */
  standouts?: Standout[];
  /** For a fit: what `motewise predict` needs to apply the answer. */
  model?: Model;
  /** For `grp`. */
  lambda?: number;
  /** With `problem.test`: the share of labels that the answer gets right, or its root-mean-square error. */
  test?: { rows: number; accuracy?: number; rmse?: number };
  /** With `samples`: the relative distance from the optimum of the windows, taken just before each new row. */
  tracking?: { mean: number; worst: number };
  /** With `samples`: what sending the rows to the best `sink` would have cost on the same links. */
  shipping?: { rows: number; sink: string; frames: number; airtime?: number };
}
