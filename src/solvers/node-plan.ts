import type { ProblemPlan } from '../problems/problem-plan.ts';
import type { ArcNumbers } from '../runtime/gossip/roll-call.ts';
import type { SharePlan } from '../runtime/lease/share-plan.ts';
import type { LinkPlan } from '../runtime/link/link-plan.ts';
import type { SolverName } from './by-name.ts';

export type { SolverName };

export const PROJECTIONS = ['last', 'average', 'parallel', 'intersection'] as const;

/** scale / k^power; a constant step has power 0. */
export interface StepPlan {
  scale: number;
  power: number;
  balanced: boolean;
}

/** How many projections update k makes, and how they are combined. A fixed batch has growth 1. */
export interface BatchPlan {
  start: number;
  growth: number;
  projection: (typeof PROJECTIONS)[number];
}

/** What the methods on rounds know of the network. */
export interface MixingPlan {
  /** One for each of `LinkPlan.neighbours`. */
  weights: number[];
  /** The factor by which a round is expected to shrink disagreement: μ̄ of Jakovetić et al. */
  contraction: number;
  /** The smallest eigenvalue of W, which limits the step of a method that takes its gradient before mixing. */
  lowestEigenvalue: number;
  /** The chance that a link is up in a round. */
  upChance: number;
  consensus: 'spectral' | 'growing';
  /** For `push`. */
  arcs?: ArcNumbers;
}

/** `samples.slack`, and what the follower needs beside it. */
export interface SlackPlan {
  share: number;
  /** The time between rows. */
  everyMs: number;
  /** Every node knows every constraint. */
  knowsConstraints: boolean;
}

export interface SolverPlan {
  name: SolverName;
  /** `stop.tolerance`, by which the tree solvers judge themselves. */
  tolerance: number;
  /** Left out, the fleet works out a safe step. */
  step?: StepPlan;
  batch: BatchPlan;
  slack?: SlackPlan;
  mixing?: MixingPlan;
  /** `epoch`'s μ₁, ε and ε_f. Left out, the solver chooses. */
  smoothing?: number;
  finalSmoothing?: number;
  progress?: number;
}

/** Everything that one node knows before it starts. */
export interface NodePlan {
  id: string;
  links: LinkPlan;
  problem: ProblemPlan;
  solver: SolverPlan;
  /** With `kind: share`. `problem` then holds only the one variable, the rate. */
  share?: SharePlan;
}
