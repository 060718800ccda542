import type { Random } from '../math/random.ts';
import type { Vector } from '../math/vector.ts';
import type { WorstCuts } from './constraints/cuts.ts';

/** A node's convex cost. No method may allocate. */
export interface Cost {
  /** True when the Hessian is the same everywhere. */
  readonly quadratic: boolean;
  /** The cost at x. Also writes the gradient, or a subgradient at a kink. */
  evaluate(gradient: Vector, x: Vector): number;
  gradientInto(gradient: Vector, x: Vector): void;
  /**
   * Writes H + damping · (B − H) as an upper triangle, row after row, where H is the Hessian at x
   * and B bounds it.
   */
  curvatureInto(triangle: Vector, x: Vector, damping: number): void;
  /** Writes μ and L: bounds from below and above on the Hessian's eigenvalues, over all x. */
  curvatureRangeInto(range: Vector): void;
}

/** A cost that can give its curvature in square-root form, which keeps twice the digits. */
export interface FactoredCost extends Cost {
  /** Writes an upper triangle R such that RᵀR is what `curvatureInto` writes. */
  factorInto(factor: Vector, x: Vector, damping: number): void;
}

/** One convex set, or one family of them. No method may allocate. */
export interface Constraint {
  /** Moves x onto the set; for a family, onto one member drawn at random. */
  projectOnSample(x: Vector, random: Random): void;
  /**
   * Writes the halfspace a·y ≤ b, with ‖a‖ = 1, that holds the set and lies furthest from holding x:
   * a first, then b. Returns a·x − b, which is positive when x is outside.
   */
  mostViolatedInto(halfspace: Vector, x: Vector): number;
}

/** A node's constraints, as a solver with cutting planes sees them. */
export interface CutSource {
  /** Offers each constraint that x violates. */
  offerViolated(cuts: WorstCuts, x: Vector): void;
}

/** One node's part of the problem, as `newton` sees it. */
export interface Problem {
  readonly cost: Cost;
  readonly constraints: CutSource;
  /** How many rows the cost sums over. */
  readonly rowCount: number;
}

/** What a `custom` module builds for one node. */
export interface CustomProblem {
  cost?: Cost;
  constraints?: Constraint[];
}
