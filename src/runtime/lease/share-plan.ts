/** A bound on Σ weight·rate. */
export interface LimitPlan {
  name: string;
  /** Its `upper`, or with `isEqual` the sum that the fleet aims for. Leases guard only the first kind. */
  bound: number;
  isEqual: boolean;
  /** One for each group. */
  weights: number[];
  /** The second of a pair of weights. The bound is then on the length of the pair of sums. */
  quadrature?: number[];
  /** For a limit with a meter of other loads: the fleet's bound while no node has a fresh reading. */
  safe?: number;
}

/** All that safety rests on. Every node of a fleet has the same. */
export interface LeasePlan {
  leaseMs: number;
  /** The longest `hold` in the fleet. */
  holdMs: number;
  /** Every timer runs at a rate within 1 ± drift. */
  drift: number;
  limits: LimitPlan[];
  /** These three are by roster index. A node's weights are those of its group, times its scale, which is positive. */
  groups: number[];
  scales: number[];
  fallbacks: number[];
}

/** Each price holds from its date until the next. Dates are milliseconds since 1970, and rise. */
export interface Tariff {
  fromMs: ArrayLike<number>;
  values: ArrayLike<number>;
}

/** How devices fill a limit. Each figure is a weight times a rate, and all but `base` count from the fallback. */
export interface PackingPlan {
  /** What the fallbacks put on it. */
  base: number;
  /** The most room that a device needs in order to start. */
  least: number;
  /** The least and the most that one device can take, and what all can together. */
  narrowest: number;
  widest: number;
  total: number;
}

export interface JobsPlan {
  /** The amount that a rate of 1 delivers in an hour. */
  perHour: number;
  slotMs: number;
  /** A typical node's range of rates, in which the solver measures what is delivered. */
  unit: number;
  /** The slots in each block of a plan. The last block has no end. */
  blockSlots: number[];
  /** For each limit. */
  packings: PackingPlan[];
  tariff?: Tariff;
}

/**
 * A limit as the solver sees it, in the worst mix of planned and fallback rates. A pair has several such rows.
 * The coefficients are of the totals, each of which is how far a group is above its fallbacks, or below them.
 */
export interface RowPlan {
  limit: number;
  /** The sum, or pair of sums, with every node at its fallback. */
  base: number[];
  real: number[];
  imaginary?: number[];
}

/** One node's part in sharing limits. */
export interface SharePlan {
  lease: LeasePlan;
  rows: RowPlan[];
  /** Totals for each group: 2 if any node can go below its fallback, and otherwise 1. */
  sides: number;
  /** A typical node's range of rates times its scale, in which the solver measures the totals. */
  unit: number;
  /** The smallest rate times its scale that the problem speaks of. A rate near 0 is judged against it. */
  grain: number;
  jobs?: JobsPlan;
  /** The rest is this node's own, with the range cut down to what the limits leave. `least` is 0 unless `lower` is. */
  lower: number;
  upper: number;
  least: number;
  holdMs: number;
  quadratic: number;
  linear: number;
  constant: number;
}
